/** A collector of a VNFD, resolved: all that an agent needs to take one sample. It may hold SNMP secrets. */
import { z } from 'zod';

const Port = z.int().min(1).max(65_535);
export const OID_PATTERN = /^[0-2](\.\d{1,10}){1,127}$/;
export const AUTH_PROTOCOLS = ['MD5', 'SHA', 'SHA224', 'SHA256', 'SHA384', 'SHA512'] as const;
export const PRIV_PROTOCOLS = ['AES', 'AES256', 'AES256C'] as const;
export const AGGREGATES = ['sum', 'average', 'min', 'max', 'count'] as const;

export const SnmpSecurity = z.discriminatedUnion('version', [
  z.object({ version: z.literal('2c'), community: z.string() }),
  z.object({
    version: z.literal('3'),
    user: z.string(),
    context: z.string().optional(),
    auth: z.object({ protocol: z.enum(AUTH_PROTOCOLS), password: z.string() }).optional(),
    priv: z.object({ protocol: z.enum(PRIV_PROTOCOLS), password: z.string() }).optional(),
  }),
]);
export type SnmpSecurity = z.infer<typeof SnmpSecurity>;

export const SnmpReading = z.discriminatedUnion('of', [
  /** Percent, over all processors. */
  z.object({ of: z.literal('cpu') }),
  /** Percent in use. */
  z.object({ of: z.literal('memory') }),
  /** Percent in use. Without `mount`, of the fullest disk. */
  z.object({ of: z.literal('disk'), mount: z.string().optional() }),
  /** Per second. Without `name` (an ifName or ifIndex), of the interface that holds the probed address. */
  z.object({
    of: z.literal('interface'),
    direction: z.enum(['in', 'out']),
    unit: z.enum(['bits', 'packets']),
    name: z.string().optional(),
  }),
  /** One value, or with `aggregate` a whole subtree; with `rate`, its growth per second; then times `scale`. */
  z.object({
    of: z.literal('oid'),
    oid: z.string().regex(OID_PATTERN),
    aggregate: z.enum(AGGREGATES).optional(),
    rate: z.boolean(),
    scale: z.number(),
  }),
]);
export type SnmpReading = z.infer<typeof SnmpReading>;

export const Probe = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('icmp') }),
  z.object({ kind: z.literal('vim') }),
  z.object({ kind: z.literal('tcp'), port: Port }),
  z.object({
    kind: z.literal('http'),
    scheme: z.enum(['http', 'https']),
    port: Port,
    path: z.string().startsWith('/'),
    /** Absent: any from 200 to 399. */
    status: z.int().optional(),
    /** The dotted path of a number in a JSON body, which is then the sample. `.` is the body itself. */
    field: z.string().optional(),
    verify: z.boolean(),
  }),
  z.object({ kind: z.literal('snmp'), port: Port, security: SnmpSecurity, reading: SnmpReading }),
]);
export type Probe = z.infer<typeof Probe>;

/** Whether its samples are numbers to compare. The others give 1 for an answer, which is true, and 0 for none. */
export function measures(probe: Probe): boolean {
  return probe.kind === 'snmp' || (probe.kind === 'http' && probe.field !== undefined);
}
