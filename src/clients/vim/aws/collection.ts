import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found } from '../driver.js';
import { checkMarker } from '../markers.js';
import type { Ec2, Kind, Row } from './ec2.js';
import { NOT_FOUND, unless } from './refusals.js';
import type { Tagged } from './tags.js';

/** What has just lost its last user may still count as used. */
const IN_USE = /^DependencyViolation$|InUse$|^IncorrectState$|^InvalidParameterValue$/;

/** The part of a collection that is the same for every kind. */
export function byTags<T extends Tagged, Item extends Found>(
  ec2: Ec2,
  kind: Kind<T>,
  found: (row: Row<T>) => Item,
  remove: (id: string, signal: AbortSignal) => Promise<object>,
): Pick<Collection<never, Item>, 'list' | 'find' | 'delete'> {
  return {
    list: async (owner, signal) => (await ec2.marked(kind, { owner }, signal)).map(found),
    find: async (marker, signal) => (await ec2.marked(kind, marker, signal)).map(found),

    async delete(id, marker, signal) {
      const row = await ec2.get(kind, id, signal);
      if (!row) return;
      checkMarker(kind.noun, id, row.marker, marker);
      if (!found(row).leaving) {
        await ec2.patiently(IN_USE, async () => (await unless(NOT_FOUND, remove(id, signal))) ?? {}, signal);
      }
      await ec2.until(`${kind.noun} ${id} to be deleted`, async () => !(await ec2.get(kind, id, signal)), signal);
      ec2.noteDeleted(id);
    },
  };
}

/** Waits until a resource is no longer pending. */
export function usable<T extends Tagged, Item extends Found>(
  ec2: Ec2,
  kind: Kind<T>,
  found: (row: Row<T>) => Item,
): (item: Item, spec: unknown, signal: AbortSignal) => Promise<Item> {
  return async (item, _, signal) => {
    if (item.state === 'ready') return item;
    const look = async ({ overdue }: { overdue: boolean }): Promise<Item | false> => {
      const row = await ec2.get(kind, item.id, signal);
      if (!row && !overdue && !ec2.hasDeleted(item.id)) return false;
      const now = row && found(row);
      if (!now || now.state === 'broken') throw lost(kind, item.id, now ? 'has failed' : undefined);
      return now.state === 'ready' && now;
    };
    return ec2.until(`${kind.noun} ${item.id} to be available`, look, signal);
  };
}

export function lost({ noun }: { noun: string }, id: string, how = 'has vanished'): Problem {
  return new Problem('VimError', `The ${noun} ${id} ${how}. Find out why on the VIM, then retry the operation.`);
}

/** Subnets, volumes and placement groups name their states alike. */
export function foundByState({ id, marker, State }: Row<{ State?: string }>): Found {
  const known = { id, ...(marker && { uid: marker.uid }) };
  if (State === 'deleting') return { ...known, state: 'broken', leaving: true };
  if (State === 'available' || State === 'in-use') return { ...known, state: 'ready' };
  return { ...known, state: State === 'pending' || State === 'creating' ? 'pending' : 'broken' };
}
