import { z } from 'zod';
import { MARKER_KEY, markerIn } from '../markers.js';
import type { Kind, Client } from './client.js';

const Volume = z
  .object({
    id: z.string(),
    status: z.string(),
    multiattach: z.boolean().default(false),
    created_at: z.string(),
    metadata: z.record(z.string(), z.string()),
    attachments: z.array(z.object({ server_id: z.string().nullish() })),
  })
  .transform(({ id, status, multiattach, created_at, metadata, attachments }) => ({
    id,
    status,
    multiattach,
    created: created_at,
    marker: markerIn(metadata[MARKER_KEY]),
    serverIds: attachments.flatMap(({ server_id }) => server_id ?? []),
  }));
export type Volume = z.infer<typeof Volume>;

export const VOLUME: Kind<Volume> = {
  service: 'cinder',
  path: '/volumes',
  one: 'volume',
  many: 'volumes',
  shape: Volume,
};

const VOLUME_ID = { ...VOLUME, shape: z.object({ id: z.string() }) };

/**
 * Gives a function that reads the volume's present state, for polling. While the status stays as it was, that costs
 * one short list, which all who watch a volume of that status share.
 */
export function watchVolume(
  client: Client,
  id: string,
  status: string,
  signal: AbortSignal,
): () => Promise<Pick<Volume, 'status' | 'serverIds'> | undefined> {
  let last: Pick<Volume, 'status' | 'serverIds'> | undefined = { status, serverIds: [] };
  return async () => {
    // Most volumes are in one of the lasting states, so those lists are long.
    if (last && !['available', 'in-use'].includes(last.status)) {
      const unchanged = await client.list(VOLUME_ID, { status: last.status }, signal);
      if (unchanged.some((volume) => volume.id === id)) return last;
    }
    last = await client.show(VOLUME, id, signal);
    return last;
  };
}
