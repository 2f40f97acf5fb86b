import { isProblem, Problem } from '../../../schemas/errors.js';
import { SharedReads } from '../../../schemas/sharing.js';
import type { Client } from './client.js';
import { PORT, type Port } from './neutron.js';

export interface PortMembers {
  network_id: string;
  description: string;
}

interface Order {
  members: PortMembers;
  signal: AbortSignal;
}

/** So many creates on one network go out by themselves, at once. */
const SINGLES = 3;

/** Neutron's bulk form is code of its own, which in Zed drops address pairs silently. These members it is known to keep. */
const KEPT_IN_BULK = [
  'name',
  'description',
  'network_id',
  'mac_address',
  'fixed_ips',
  'security_groups',
  'binding:vnic_type',
];

/**
 * Creates ports. Creates that run side by side on one network collide in Neutron's database and are repeated there, so
 * beyond a few they go out together, in its bulk form.
 */
export class PortBatches {
  private readonly open = new Map<string, number>();
  private readonly batches = new SharedReads<Port[] | undefined, Order>();

  constructor(private readonly client: Client) {}

  async create(members: PortMembers, signal: AbortSignal): Promise<Port> {
    const { network_id: networkId } = members;
    try {
      const batched =
        this.count(networkId, 1) > SINGLES && suitsBulk(members) && (await this.inBatch({ members, signal }));
      return batched || (await this.client.create(PORT, members, signal));
    } finally {
      this.count(networkId, -1);
    }
  }

  /** Gives nothing if the batch made nothing, so that a create of its own may follow. */
  private async inBatch(order: Order): Promise<Port | undefined> {
    const { members, signal } = order;
    const ports = await this.batches.join(members.network_id, order, (all, stop) => this.send(all, stop), signal);
    const own = ports?.find(({ description }) => description === members.description);
    signal.throwIfAborted();
    if (own || !ports) return own;
    throw new Problem('Unavailable', 'Neutron left a port out of its answer. Check it, and any proxy before it.');
  }

  /** A bulk create is atomic, and its refusal does not say whose port is at fault. */
  private async send(orders: Order[], stop: AbortSignal): Promise<Port[] | undefined> {
    const wanted = orders.filter(isStillWanted).map(({ members }) => members);
    if (wanted.length < 2) return undefined;
    try {
      return await this.client.createAll(PORT, wanted, stop);
    } catch (error) {
      if (isProblem(error) && error.code !== 'Unavailable') return undefined;
      throw error;
    }
  }

  private count(networkId: string, by: number): number {
    const count = (this.open.get(networkId) ?? 0) + by;
    if (count > 0) this.open.set(networkId, count);
    else this.open.delete(networkId);
    return count;
  }
}

function suitsBulk(members: PortMembers): boolean {
  return Object.entries(members).every(([name, value]) => value === undefined || KEPT_IN_BULK.includes(name));
}

/** Asked by `throwIfAborted`, since that is where a worker that was frozen learns of it. */
function isStillWanted({ signal }: Order): boolean {
  try {
    signal.throwIfAborted();
    return true;
  } catch {
    return false;
  }
}
