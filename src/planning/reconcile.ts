import type { Kind, PortAddresses, Resource, ServerSpec, Spec, Stray } from './layout.js';

/** One resource as the VIM shows it. */
export interface Sighting {
  kind: Kind;
  uid: string;
  vimId: string;
  port?: PortAddresses;
  /** The VIM's id of the server that holds this port or volume. */
  serverId?: string;
  running?: boolean;
  /** Neither running steadily nor off. */
  unsettled?: boolean;
  state: 'pending' | 'ready' | 'broken';
  /** Its deletion has begun. */
  leaving?: boolean;
}

/**
 * Corrects the record by what the VIM shows (oldest first): forgets what is gone, adopts what was made without a
 * reply if `planned` explains it, and returns the rest as strays.
 */
export function reconcile(
  recorded: Resource[],
  seen: Sighting[],
  planned: Spec[],
): { resources: Resource[]; strays: Stray[] } {
  const records = new Map(recorded.map((resource) => [`${resource.spec.uid} ${resource.vimId}`, resource]));
  const specs = new Map([...planned, ...recorded.map(({ spec }) => spec)].map((spec) => [spec.uid, spec]));
  const isRecorded = ({ uid, vimId }: Sighting): boolean => records.has(`${uid} ${vimId}`);

  const found = new Map<string, { resource: Resource; sighting: Sighting }>();
  const strays: Stray[] = [];
  for (const sighting of [...seen.filter(isRecorded), ...seen.filter((one) => !isRecorded(one))]) {
    const { kind, uid, vimId, port } = sighting;
    const spec = specs.get(uid);
    if (spec?.kind !== kind || found.has(uid)) strays.push({ kind, uid, vimId });
    else
      found.set(uid, {
        sighting,
        resource: { ...(records.get(`${uid} ${vimId}`) ?? { spec, vimId, built: false }), port },
      });
  }

  const held = new Map<string, Spec[]>();
  for (const { resource, sighting } of found.values()) {
    if (sighting.serverId) held.set(sighting.serverId, [...(held.get(sighting.serverId) ?? []), resource.spec]);
  }
  const resources = [...found.values()].map(({ resource, sighting }): Resource => {
    const { spec, vimId } = resource;
    const { state, leaving = false, running = false } = sighting;
    // A finished server counts as built, so that its real attachments and power are recorded and not those hoped for.
    const built = !leaving && (resource.built || (spec.kind === 'server' && state === 'ready'));
    if (spec.kind !== 'server') return { ...resource, built };
    // A server that is still being built does not hold its ports and volumes yet, but has a claim on them.
    const attachments = built ? attached(spec, held.get(vimId) ?? []) : {};
    const { broken, spared, ...lasting } = spec;
    const health = built && (state === 'broken' || sighting.unsettled) ? { broken: true } : {};
    return { ...resource, built, spec: { ...lasting, ...attachments, ...health, running } };
  });
  return { resources, strays };
}

function attached(server: ServerSpec, held: Spec[]): Pick<ServerSpec, 'ports' | 'dataVolumes'> {
  const inOrder = (kind: Kind, recorded: string[]): string[] => {
    const uids = held.filter((spec) => spec.kind === kind && spec.uid !== server.bootVolume).map(({ uid }) => uid);
    return [...new Set([...recorded.filter((uid) => uids.includes(uid)), ...uids])];
  };
  return { ports: inOrder('port', server.ports), dataVolumes: inOrder('volume', server.dataVolumes) };
}
