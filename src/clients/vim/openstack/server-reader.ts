import { z } from 'zod';
import type { FoundServer, Marker } from '../driver.js';
import { carrying, MARKER_KEY, markerIn } from '../markers.js';
import { SharedReads } from '../../../schemas/sharing.js';
import { pathOf, type Kind, type Query, type Client } from './client.js';
import { ownerTag, uidTag } from './markers.js';
import { unlessMissing } from './refusals.js';

const Metadata = z.record(z.string(), z.string());

/** A fault can quote the server's day-0 data, which Nova holds in base64. Shorter runs are ids, paths and words. */
const ENCODED = /[A-Za-z\d+/]{44,}=*|[A-Za-z\d+/]{6,}==?(?=['"])/g;

/** Nova gives little more than the id and the status UNKNOWN of a server whose cell is down. */
const Server = z
  .object({
    id: z.string(),
    status: z.string(),
    created: z.string().default(''),
    metadata: Metadata.default({}),
    fault: z.object({ message: z.string() }).optional(),
    'OS-EXT-STS:task_state': z.string().nullish(),
  })
  .transform(({ id, status, created, metadata, fault, 'OS-EXT-STS:task_state': task }) => ({
    id,
    status,
    created,
    marker: markerIn(metadata[MARKER_KEY]),
    fault: fault?.message.replace(ENCODED, '***'),
    task: task ?? undefined,
  }));
export type Server = z.infer<typeof Server>;

const SERVER: Kind<Server> = { service: 'nova', path: '/servers', one: 'server', many: 'servers', shape: Server };

/** A server as the short list and the answer to a create give it. */
export const SERVER_ID: Kind<{ id: string }> = { ...SERVER, shape: z.object({ id: z.string() }) };

/** Reads servers as cheaply as the question allows: details make Nova call Neutron, and the short list does not. */
export class ServerReader {
  private readonly details = new SharedReads<Server[]>();
  private readonly ids = new SharedReads<{ id: string }[]>();

  constructor(private readonly client: Client) {}

  /** Whether a server can be created with tags, and so be listed by them. */
  async hasTags(signal: AbortSignal): Promise<boolean> {
    return (await this.client.novaMicroversion(signal)) >= 52;
  }

  async list(owner: string, signal: AbortSignal): Promise<Server[]> {
    const query = await this.tagged({ tags: ownerTag(owner) }, signal);
    return carrying({ owner }, await this.client.list(SERVER, query, signal, '/detail'));
  }

  async find(marker: Marker, signal: AbortSignal): Promise<Server[]> {
    const read = async (tags: string[], stop: AbortSignal): Promise<Server[]> => {
      const query = await this.tagged({ tags: ownerTag(marker.owner), 'tags-any': tags.join() }, stop);
      return this.client.list(SERVER, query, stop, '/detail');
    };
    return carrying(marker, await this.details.join(marker.owner, uidTag(marker.uid), read, signal));
  }

  show(id: string, signal: AbortSignal): Promise<Server | undefined> {
    return this.client.show(SERVER, id, signal);
  }

  /** As `show`, but shared with those who watch other servers of the same VNF. */
  async refresh({ id, marker }: Server, signal: AbortSignal): Promise<Server | undefined> {
    const listed = marker && (await this.hasTags(signal)) ? await this.find(marker, signal) : [];
    return listed.find((server) => server.id === id) ?? this.show(id, signal);
  }

  /** Undefined if there is no such server. */
  async markerOf(id: string, signal: AbortSignal): Promise<{ marker: Marker | undefined } | undefined> {
    const path = pathOf(SERVER, id, 'metadata');
    const metadata = await unlessMissing(this.client.read('nova', path, 'metadata', Metadata, signal));
    const marker = markerIn(metadata?.[MARKER_KEY]);
    // The metadata call is the cheaper, but gives nothing until the server has been scheduled.
    return metadata && (marker ? { marker } : this.show(id, signal));
  }

  /** Whether the short list has it, in that status if one is given. "No" proves nothing: tags can be taken off. */
  async isListed(id: string, where: { status?: string; owner?: string }, signal: AbortSignal): Promise<boolean> {
    const { status, owner } = where;
    const query = { ...(status && { status }), ...(owner && (await this.tagged({ tags: ownerTag(owner) }, signal))) };
    return (await this.client.list(SERVER_ID, query, signal)).some((server) => server.id === id);
  }

  /** As `isListed`, for one whose owner is not known. All of a project's active servers would be a long list. */
  async isActive(id: string, uid: string, signal: AbortSignal): Promise<boolean> {
    const read = async (tags: string[], stop: AbortSignal): Promise<{ id: string }[]> =>
      this.client.list(
        SERVER_ID,
        { status: 'ACTIVE', ...(await this.tagged({ 'tags-any': tags.join() }, stop)) },
        stop,
      );
    return (await this.ids.join('active', uidTag(uid), read, signal)).some((server) => server.id === id);
  }

  private async tagged(filter: Query, signal: AbortSignal): Promise<Query> {
    return (await this.hasTags(signal)) ? filter : {};
  }
}

export function foundServer({ id, marker, status, task }: Server): FoundServer {
  const leaving = ['DELETED', 'SOFT_DELETED'].includes(status) || task?.endsWith('deleting');
  const running = ['ACTIVE', 'MIGRATING', 'PASSWORD'].includes(status);
  const unsettled = !(running || ['SHUTOFF', 'BUILD'].includes(status)) || task?.startsWith('powering');
  return {
    id,
    uid: marker?.uid,
    ...(leaving && { leaving }),
    state: leaving || status === 'ERROR' ? 'broken' : status === 'BUILD' ? 'pending' : 'ready',
    running,
    ...(unsettled && { unsettled }),
  };
}
