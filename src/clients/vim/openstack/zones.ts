import { z } from 'zod';
import type { Client } from './client.js';

const Zone = z.object({ zoneName: z.string(), zoneState: z.object({ available: z.boolean() }) });

/** Nova and Cinder each have their own zones, and list them in the same form. */
export async function availableZones(
  client: Client,
  service: 'nova' | 'cinder',
  signal: AbortSignal,
): Promise<string[]> {
  const kind = { service, path: '/os-availability-zone', one: '', many: 'availabilityZoneInfo', shape: Zone };
  const zones = await client.list(kind, {}, signal);
  return zones.filter(({ zoneState }) => zoneState.available).map(({ zoneName }) => zoneName);
}
