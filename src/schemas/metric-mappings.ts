import { z } from 'zod';

const Property = z.union([z.string(), z.number(), z.boolean()], 'expected text').transform(String);

/**
 * An operator's further collector types, by name: `{ SESSIONS: { type: SNMP, oid: 1.3.6… } }`. `type` is a built-in
 * collector, and the other members are defaults for its `property_list`. A built-in name may be mapped too.
 */
export const MetricMappings = z.record(z.string().min(1), z.object({ type: z.string().min(1) }).catchall(Property));
export type MetricMappings = z.infer<typeof MetricMappings>;
