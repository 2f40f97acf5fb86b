import { z } from 'zod';
import type { Session } from './session.js';

const Zone = z.object({ zoneName: z.string(), zoneState: z.object({ available: z.boolean() }) });

/** Nova and Cinder each have their own zones, and list them in the same form. */
export async function availableZones(
  session: Session,
  service: 'nova' | 'cinder',
  signal: AbortSignal,
): Promise<string[]> {
  const kind = { service, path: '/os-availability-zone', one: '', many: 'availabilityZoneInfo', shape: Zone };
  const zones = await session.list(kind, {}, signal);
  return zones.filter(({ zoneState }) => zoneState.available).map(({ zoneName }) => zoneName);
}
