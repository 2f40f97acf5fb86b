/** The vocabulary of `metric_collector`. Names of types and of properties match in any case. */
import { listOf, Problem } from '../schemas/errors.js';
import type { MetricMappings } from '../schemas/metric-mappings.js';
import {
  AGGREGATES,
  AUTH_PROTOCOLS,
  PRIV_PROTOCOLS,
  type Probe,
  type SnmpReading,
  type SnmpSecurity,
} from '../schemas/probe.js';
import { CollectorProperties } from './collector-properties.js';
import type { Collector } from './model.js';

type Resolve = (properties: CollectorProperties) => Probe;

/** RFC 3414 11.2. */
const MIN_PASSWORD = 8;

/** The rows of csubSessionTable in CISCO-SUBSCRIBER-SESSION-MIB. */
const SUBSCRIBERS: SnmpReading = {
  of: 'oid',
  oid: '1.3.6.1.4.1.9.9.786.1.1.1.1.1',
  aggregate: 'count',
  rate: false,
  scale: 1,
};

const cpu = snmp(() => ({ of: 'cpu' }));
const traffic = (direction: 'in' | 'out', unit: 'bits' | 'packets'): Resolve =>
  snmp((properties) => ({ of: 'interface', direction, unit, ...properties.member('name', 'interface') }));

const COLLECTORS: Record<string, Resolve> = {
  ICMPPing: () => ({ kind: 'icmp' }),
  VIM_STATE: () => ({ kind: 'vim' }),
  TCP: (properties) => ({ kind: 'tcp', port: properties.integer('port', 1, 65_535) ?? properties.missing('port') }),
  HTTP: http('http', 80),
  HTTPS: http('https', 443),
  SNMP: snmp(anyOid),
  CPU: cpu,
  CPU_LOAD: cpu,
  CPU_LOAD_1: cpu,
  MEMORY: snmp(() => ({ of: 'memory' })),
  DISK: snmp((properties) => ({ of: 'disk', ...properties.member('mount') })),
  INPUT_TOTAL_BIT_RATE: traffic('in', 'bits'),
  INPUT_TOTAL_PACKET_RATE: traffic('in', 'packets'),
  OUTPUT_TOTAL_BIT_RATE: traffic('out', 'bits'),
  OUTPUT_TOTAL_PACKET_RATE: traffic('out', 'packets'),
  SUBSCRIBER_SESSION: snmp((properties) => (properties.text('oid') ? anyOid(properties) : SUBSCRIBERS)),
};

/** Throws `InvalidRequest` for an unknown type or an unfit property. The message never repeats a property's value. */
export function probeOf(collector: Pick<Collector, 'type' | 'properties'>, mappings: MetricMappings = {}): Probe {
  const { type, ...defaults } = named(mappings, collector.type) ?? { type: collector.type };
  const resolve = named(COLLECTORS, type);
  if (resolve) return resolve(new CollectorProperties(collector.type, defaults, collector.properties));
  const builtIn = Object.keys(COLLECTORS);
  throw new Problem(
    'InvalidRequest',
    type === collector.type
      ? `There is no collector ${type}. Map that name in the setting monitoring.metrics, or use one of: ` +
          `${listOf(new Set([...builtIn, ...Object.keys(mappings)]), 40)}.`
      : `The setting monitoring.metrics maps ${collector.type} to the unknown type ${type}. Use one of: ${listOf(builtIn)}.`,
  );
}

export function isCollector(type: string, mappings: MetricMappings = {}): boolean {
  return named(COLLECTORS, named(mappings, type)?.type ?? type) !== undefined;
}

function named<T>(table: Record<string, T>, name: string): T | undefined {
  return Object.entries(table).find(([key]) => key.toUpperCase() === name.toUpperCase())?.[1];
}

function http(scheme: 'http' | 'https', port: number): Resolve {
  return (properties) => {
    const path = properties.text('path') ?? '/';
    if (!/^\/[!-~]*$/.test(path)) properties.reject('path', 'a path that begins with /, percent-encoded');
    const status = properties.integer('status', 200, 599);
    return {
      kind: 'http',
      scheme,
      port: properties.integer('port', 1, 65_535) ?? port,
      path,
      ...(status !== undefined && { status }),
      ...properties.member('field'),
      verify: properties.flag('verify') ?? true,
    };
  };
}

function snmp(readingOf: (properties: CollectorProperties) => SnmpReading): Resolve {
  return (properties) => ({
    kind: 'snmp',
    port: properties.integer('port', 1, 65_535) ?? 161,
    security: securityOf(properties),
    reading: readingOf(properties),
  });
}

function anyOid(properties: CollectorProperties): SnmpReading {
  const aggregate = properties.choice('aggregate', AGGREGATES);
  return {
    of: 'oid',
    oid: properties.oid('oid') ?? properties.missing('oid'),
    ...(aggregate && { aggregate }),
    rate: properties.flag('rate') ?? false,
    scale: properties.number('scale') ?? 1,
  };
}

function securityOf(properties: CollectorProperties): SnmpSecurity {
  const user = properties.text('user');
  const version = properties.choice('version', ['2c', 'v2c', '2', '3', 'v3']) ?? (user ? '3' : '2c');
  if (!version.endsWith('3')) return { version: '2c', community: properties.text('community') ?? 'public' };

  const key = <T extends string>(use: string, protocols: readonly T[], usual: T) => {
    const password = properties.text(`${use}_password`);
    const protocol = properties.choice(`${use}_protocol`, protocols);
    if (password === undefined) return protocol && properties.missing(`${use}_password`);
    if (password.length < MIN_PASSWORD)
      properties.reject(`${use}_password`, `at least ${MIN_PASSWORD} characters long`);
    return { protocol: protocol ?? usual, password };
  };
  const auth = key('auth', AUTH_PROTOCOLS, 'SHA');
  const priv = key('priv', PRIV_PROTOCOLS, 'AES');
  if (priv && !auth) properties.missing('auth_password');
  return {
    version: '3',
    user: user ?? properties.missing('user'),
    ...properties.member('context'),
    ...(auth && { auth }),
    ...(priv && { priv }),
  };
}
