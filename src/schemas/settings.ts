import { z } from 'zod';

// Variables and .properties files hold only text, so every type is also read from a string.
const flag = z.union([z.boolean(), z.stringbool()], 'expected true or false');
const number = z.union([z.number(), z.string().trim().min(1).transform(Number)], 'expected a number');
const port = number.pipe(z.int().min(0).max(65535));
const count = number.pipe(z.int().min(1));
const duration = number.pipe(z.number().positive());
const text = z.union([z.string().min(1), z.number().transform(String)], 'expected text');
const url = z.url({ protocol: /^https?$/, error: 'expected an http or https URL' });
const cidr = z.union([z.cidrv4(), z.cidrv6()], 'expected CIDRs such as 127.0.0.0/8,::1/128');
const commaList = z.string().transform((list) => list.split(',').map((entry) => entry.trim()));

/** Every setting, under its key in a settings file. docs/settings.md explains each. */
export const Settings = z.object({
  'data.dir': text.default('.vnfm'),
  'server.host': text.default('127.0.0.1'),
  'server.port': port.default(8250),
  'server.publicUrl': url.optional(),
  'server.role': z.enum(['all', 'api', 'worker']).default('all'),
  'log.level': z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  'encryption.key': z.string().min(32).optional(),
  'egress.allow': z
    .union([z.array(z.string()), commaList])
    .pipe(z.array(cidr))
    .optional(),
  'certificate.validation': flag.default(true),
  'certificate.caFile': text.optional(),

  'temporal.binary': text.optional(),
  'temporal.taskQueue': text.default('vnfm'),
  'temporal.uiUrl': url.optional(),
  'mongodb.binary': text.optional(),

  'nfvo.apiRoot': text.optional(),
  'nfvo.httpScheme': z.enum(['http', 'https']).default('http'),
  'nfvo.authenticationType': z.enum(['BASIC', 'OAUTH2']).default('BASIC'),
  'nfvo.userName': text.optional(),
  'nfvo.password': text.optional(),
  'nfvo.clientID': text.optional(),
  'nfvo.clientSecret': text.optional(),
  'nfvo.tokenEndpoint': url.optional(),
  'nfvo.allPackagesFilter': text.default('vnfdId={vnfdId}'),
  'nfvo.grantPath': text.default('/grant/v1/grants'),
  'nfvo.grantTimeoutSeconds': duration.default(600),

  'operation.autoRollback': flag.default(false),
  'operation.parallelSteps': count.default(32),
  'operation.retrySeconds': duration.default(120),
  'operation.sweepDelaySeconds': duration.default(300),
  'placement.softAffinity': flag.default(false),
  'vim.buildTimeoutSeconds': duration.default(1800),
  'vim.requestTimeoutSeconds': duration.default(60),

  'notification.timeoutSeconds': duration.default(10),
  'notification.retryInterval': duration.default(1000),
  'notification.maxRetries': count.default(5),
  'notification.maxAgeHours': duration.default(24),

  'package.maxBytes': count.default(16 * 2 ** 30),
  'package.trustedCertificates': text.optional(),
  'package.requireSignature': flag.default(false),
  'attribute.selector.default.all_fields': flag.default(false),
});
export type Settings = z.infer<typeof Settings>;
