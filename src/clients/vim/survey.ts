import { isBorrowed, type Kind, type PortAddresses, type Resource } from '../../planning/layout.js';
import type { Sighting } from '../../planning/reconcile.js';
import { isProblem } from '../../schemas/errors.js';
import type { Collection, Found, FoundPort, FoundServer, VimDriver } from './driver.js';
import { holdersByWire } from './wires.js';

/** Users come before what they use, which is the order in which they can be deleted. */
export const KINDS: Kind[] = ['server', 'port', 'volume', 'group', 'securityGroup', 'network'];

export function collectionOf(driver: VimDriver, kind: Kind): Omit<Collection<never, Found>, 'create' | 'complete'> {
  return driver[`${kind}s`];
}

/** All that the VIM holds for an instance: what carries its marker, and the ports and volumes that it has borrowed. */
export async function survey(
  driver: VimDriver,
  instanceId: string,
  recorded: Resource[],
  signal: AbortSignal,
): Promise<Sighting[]> {
  const own = KINDS.map(async (kind) => {
    const ids = recorded.flatMap(({ spec, vimId }) => (spec.kind === kind && !isBorrowed(spec) ? vimId : []));
    const items = await collectionOf(driver, kind).list(instanceId, signal, ids);
    return items.map((item) => ({ kind, uid: item.uid ?? '', item }));
  });
  const borrowed = recorded.map(async ({ spec, vimId }) => {
    if (!isBorrowed(spec)) return [];
    try {
      return [{ kind: spec.kind, uid: spec.uid, item: await driver.lookUp[spec.kind](vimId, signal) }];
    } catch (error) {
      if (isProblem(error, 'VimResourceMissing')) return [];
      throw error;
    }
  });
  const seen = (await Promise.all([...own, ...borrowed])).flat();
  const holders = holdersByWire(
    seen.map(({ item }) => item),
    recorded,
  );
  return seen.map(({ kind, uid, item }) => sightingOf(kind, uid, { serverId: holders.get(item.id), ...item }));
}

function sightingOf(kind: Kind, uid: string, item: Found & Partial<FoundPort & FoundServer>): Sighting {
  const { id: vimId, serverId, running, unsettled, state, leaving } = item;
  return { kind, uid, vimId, serverId, running, unsettled, state, leaving, port: addressesOf(item) };
}

export function addressesOf({ mac, addresses }: Found & Partial<FoundPort>): PortAddresses | undefined {
  return mac === undefined || !addresses ? undefined : { mac, addresses };
}
