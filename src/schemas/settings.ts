import { z } from 'zod';
import { InfraOperationType, LcmOperationState } from './lcm-states.js';
import { MetricMappings } from './metric-mappings.js';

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
const cidrs = z.union([z.array(z.string()), commaList]).pipe(z.array(cidr));
const words = z.union([z.array(z.string()), commaList]);
const jsonText = z.string().transform((json): unknown => {
  try {
    return JSON.parse(json);
  } catch {
    return json;
  }
});
const metrics = z.union([MetricMappings, jsonText.pipe(MetricMappings)], 'expected names that each have a type');

export const UNIT_MS = { SECONDS: 1000, MINUTES: 60_000, HOURS: 3_600_000, DAYS: 86_400_000 };
const unit = z
  .string()
  .toUpperCase()
  .pipe(z.enum(['SECONDS', 'MINUTES', 'HOURS', 'DAYS']));

/** The members of `accessInfo` for which an NFVO may have names of its own. */
export const MAPPED_KEYS = [
  'username',
  'password',
  'project',
  'projectDomain',
  'userDomain',
  'vim_project',
  'vim_vdc',
] as const;
const mappings = Object.fromEntries(
  MAPPED_KEYS.map((key) => [`mapping.vimConnectionInfo.accessInfo.${key}`, text.optional()]),
) as Record<`mapping.vimConnectionInfo.accessInfo.${(typeof MAPPED_KEYS)[number]}`, z.ZodOptional<typeof text>>;

/** Every setting, under its key in a settings file. docs/settings.md explains each. */
export const Settings = z.object({
  'data.dir': text.default('.vnfm'),
  'server.host': text.default('127.0.0.1'),
  'server.port': port.default(8250),
  'server.port.https': port.default(8251),
  'http.enabled': flag.default(true),
  'https.enabled': flag.default(false),
  'server.tls.certFile': text.optional(),
  'server.tls.keyFile': text.optional(),
  'server.tls.clientCaFile': text.optional(),
  'server.publicUrl': url.optional(),
  'server.trustedProxies': cidrs.optional(),
  'server.role': z.enum(['all', 'api', 'worker']).default('all'),
  'server.maxRequests': count.default(1000),
  'worker.slots': count.default(500),
  'log.level': z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  'encryption.key': z.string().min(32).optional(),
  'encryption.previousKey': z.string().min(32).optional(),
  'egress.allow': cidrs.optional(),
  'certificate.validation': flag.default(true),
  'certificate.caFile': text.optional(),
  'certificate.clientCertFile': text.optional(),
  'certificate.clientKeyFile': text.optional(),

  'security.authentication': z.enum(['auto', 'on', 'off']).default('auto'),
  'security.allowRemoteWithoutAuthentication': flag.default(false),
  'security.user.name': text.optional(),
  'security.user.password': text.optional(),
  'rate.limit.capacity.read': count.optional(),
  'rate.limit.capacity.write': count.optional(),
  'rate.limit.perSecond.read': duration.optional(),
  'rate.limit.perSecond.write': duration.optional(),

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
  'nfvo.packagesPath': text.default('/vnfpkgm/v1/vnf_packages'),
  'nfvo.grantPath': text.default('/grant/v1/grants'),
  'nfvo.grantTimeoutSeconds': duration.default(600),

  'operation.autoRollback': flag.default(false),
  'operation.maxRunning': count.default(2000),
  'operation.parallelSteps': count.default(32),
  'operation.retrySeconds': duration.default(120),
  'operation.sweepDelaySeconds': duration.default(300),
  'placement.softAffinity': flag.default(false),
  'vim.buildTimeoutSeconds': duration.default(1800),
  'vim.maxCalls': count.default(64),
  'vim.requestTimeoutSeconds': duration.default(60),

  'monitoring.metrics': metrics.optional(),
  'monitoring.bootupSeconds': duration.default(600),
  'monitoring.coolDownSeconds': number.pipe(z.number().min(0)).default(60),
  'monitoring.agentTimeoutSeconds': duration.default(60),
  'monitoring.takeoverSeconds': duration.default(15),
  'monitoring.brake.share': number.pipe(z.number().min(0).max(1)).default(0.5),
  'monitoring.brake.minimum': count.default(5),
  'monitor.migration.terminalStateOnError': z.enum(['FAILED_TEMP', 'FAILED']).default('FAILED_TEMP'),
  'subscription.notifications.infra.callbackUri': url.optional(),
  'subscription.notifications.infra.authentication.authType': z
    .enum(['BASIC', 'OAUTH2_CLIENT_CREDENTIALS', 'TLS_CERT'])
    .optional(),
  'subscription.notifications.infra.authentication.paramsBasic.userName': text.optional(),
  'subscription.notifications.infra.authentication.paramsBasic.password': text.optional(),
  'subscription.notifications.infra.authentication.paramsOauth2ClientCredentials.clientId': text.optional(),
  'subscription.notifications.infra.authentication.paramsOauth2ClientCredentials.clientPassword': text.optional(),
  'subscription.notifications.infra.authentication.paramsOauth2ClientCredentials.tokenEndpoint': url.optional(),
  'subscription.notifications.infra.filter.operationTypes': words.pipe(z.array(InfraOperationType)).optional(),
  'subscription.notifications.infra.filter.operationStates': words.pipe(z.array(LcmOperationState)).optional(),

  'notification.timeoutSeconds': duration.default(10),
  'notification.retryInterval': duration.default(1000),
  'notification.maxRetries': count.default(5),
  'notification.maxAgeHours': duration.default(24),

  'alarm.retentionDays': duration.default(30),
  'alarm.maxCleared': count.default(100_000),
  'performance.reportRetentionHours': number.pipe(z.number().positive().max(87_600)).default(48),
  'performance.maxReports': number.pipe(z.int().min(1).max(10_000)).default(1000),

  'package.maxBytes': count.default(16 * 2 ** 30),
  'package.trustedCertificates': text.optional(),
  'package.requireSignature': flag.default(false),
  'attribute.selector.default.all_fields': flag.default(false),
  'paging.size': number.pipe(z.int().min(0).max(10_000)).default(0),
  'scheduled.cleanup[vnfLcmOpOcc].age.value': duration.default(60),
  'scheduled.cleanup[vnfLcmOpOcc].age.unit': unit.default('DAYS'),
  'scheduled.cleanup[vnfLcmOpOcc].interval.value': duration.default(1),
  'scheduled.cleanup[vnfLcmOpOcc].interval.unit': unit.default('DAYS'),
  ...mappings,
});
export type Settings = z.infer<typeof Settings>;
