import { z } from 'zod';
import { isProblem } from '../../../schemas/errors.js';
import type { FoundPort, Marker } from '../driver.js';
import { carrying, markerIn, markerText, type Marked } from '../markers.js';
import { SharedReads } from '../../../schemas/sharing.js';
import type { Waiter } from '../waiter.js';
import type { Kind, Client } from './client.js';
import { isRefusal } from './refusals.js';

const common = { id: z.string(), description: z.string().nullish(), created_at: z.string().nullish() };

function marked<T extends z.infer<z.ZodObject<typeof common>>>(row: T): T & Marked {
  return { ...row, marker: markerIn(row.description), created: row.created_at ?? '' };
}

/** Neutron checks its policy for each member that it shows, so a list of only those that are read costs it a third less. */
function kindOf<T>(one: string, shape: z.ZodType<T> & ({ shape: object } | { in: { shape: object } })): Kind<T> {
  const fields = Object.keys(('in' in shape ? shape.in : shape).shape);
  return { service: 'neutron', path: `/${one.replaceAll('_', '-')}s`, one, many: `${one}s`, shape, fields };
}

const Network = z
  .object({
    ...common,
    name: z.string(),
    status: z.string(),
    subnets: z.array(z.string()),
    port_security_enabled: z.boolean().optional(),
  })
  .transform(marked);
export type Network = z.infer<typeof Network>;
export const NETWORK = kindOf('network', Network);

const Subnet = z.object({
  id: z.string(),
  name: z.string(),
  ip_version: z.literal([4, 6]),
  cidr: z.string(),
  gateway_ip: z.string().nullish(),
});
export const SUBNET = kindOf('subnet', Subnet);

const Port = z
  .object({
    ...common,
    network_id: z.string(),
    mac_address: z.string(),
    device_id: z.string().nullish(),
    fixed_ips: z.array(z.object({ subnet_id: z.string(), ip_address: z.string() })),
  })
  .transform(marked);
export type Port = z.infer<typeof Port>;
export const PORT = kindOf('port', Port);

const SecurityRule = z.object({
  id: z.string(),
  description: z.string().nullish(),
  direction: z.string(),
  ethertype: z.string(),
  protocol: z.string().nullish(),
  port_range_min: z.number().nullish(),
  port_range_max: z.number().nullish(),
});
export const SECURITY_RULE = kindOf('security_group_rule', SecurityRule);

const SecurityGroup = z
  .object({ ...common, name: z.string(), security_group_rules: z.array(SecurityRule) })
  .transform(marked);
export type SecurityGroup = z.infer<typeof SecurityGroup>;
export const SECURITY_GROUP = kindOf('security_group', SecurityGroup);

export function foundPort(port: Port): FoundPort {
  return {
    id: port.id,
    ...(port.marker && { uid: port.marker.uid }),
    state: 'ready',
    networkId: port.network_id,
    mac: port.mac_address,
    addresses: port.fixed_ips.map(({ ip_address, subnet_id }) => ({ address: ip_address, subnetId: subnet_id })),
    ...(port.device_id && { serverId: port.device_id }),
  };
}

/** Deletes what ports can hold. Those that Nova made for a server can outlive it by a moment. */
export async function removeOnceReleased(
  client: Client,
  waiter: Waiter,
  kind: Kind<unknown>,
  id: string,
  signal: AbortSignal,
): Promise<void> {
  async function removed({ overdue }: { overdue: boolean }): Promise<boolean> {
    try {
      await client.remove(kind, id, signal);
      return true;
    } catch (error) {
      if (!isRefusal(error, 409) || isProblem(error, 'Unavailable') || overdue) throw error;
      return false;
    }
  }
  if (await removed({ overdue: false })) return;
  await waiter.until(`${kind.one.replaceAll('_', ' ')} ${id} to be deleted`, removed, signal);
}

/** Reads one kind of resource. A filter takes many values, so reads at the same time become one call. */
export class NeutronReader<T extends Marked> {
  private readonly reads = new SharedReads<T[]>();

  constructor(
    private readonly client: Client,
    private readonly kind: Kind<T>,
  ) {}

  /** No filter matches part of a description, so this reads all that the project has. */
  async list(owner: string, signal: AbortSignal): Promise<T[]> {
    const project_id = await this.client.projectId(signal);
    return carrying({ owner }, await this.client.list(this.kind, { project_id }, signal));
  }

  async find(marker: Marker, signal: AbortSignal): Promise<T[]> {
    // Without the project, a shared network of a stranger's could pass for ours by copying the marker.
    const read = async (description: string[], stop: AbortSignal): Promise<T[]> =>
      this.client.list(this.kind, { description, project_id: await this.client.projectId(stop) }, stop);
    return carrying(marker, await this.reads.join('description', markerText(marker), read, signal));
  }

  async get(id: string, signal: AbortSignal): Promise<T | undefined> {
    const rows = await this.reads.join('id', id, (ids, stop) => this.client.list(this.kind, { id: ids }, stop), signal);
    return rows.find((row) => row.id === id);
  }
}
