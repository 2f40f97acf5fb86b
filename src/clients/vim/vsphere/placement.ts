import { randomInt } from 'node:crypto';
import { Problem } from '../../../schemas/errors.js';
import type { ServerSpec } from '../driver.js';
import type { Entity } from './client.js';
import { named, type Site } from './site.js';
import type { Ref } from './xml.js';

interface Placement {
  name: string;
  clusterId: string;
  pool: Ref;
  /** Absent where DRS chooses. */
  host?: Ref;
  hasDrs: boolean;
}

const HOST = { HostSystem: ['name', 'runtime.connectionState', 'runtime.inMaintenanceMode'] };

/** A zone is a cluster. govmomi v0.56.2: `VirtualMachineRelocateSpec` in vim25/types/types.go. */
export async function place(site: Site, { zone, host }: ServerSpec, signal: AbortSignal): Promise<Placement> {
  const { client } = site;
  const clusters = await site.clusters(signal);
  const hostsOf = async (cluster: Entity): Promise<{ cluster: Entity; host: Entity }[]> =>
    (await client.across(cluster.ref, 'host', HOST, signal)).map((one) => ({ cluster, host: one }));

  let pinned: { cluster: Entity; host: Entity } | undefined;
  if (host !== undefined) {
    const within = zone === undefined ? clusters : [named('cluster', zone, clusters)];
    const all = (await Promise.all(within.map(hostsOf))).flat();
    const hosts = all.map((one) => one.host);
    pinned = all[hosts.indexOf(named('host', host, hosts))];
  }
  const cluster = pinned?.cluster ?? site.chosen('cluster', clusters, zone);
  const config = (await client.read(cluster.ref, ['configurationEx'], signal))?.value('configurationEx');
  const hasDrs = config?.get('drsConfig.enabled') === 'true';
  const placement = { name: cluster.name, clusterId: cluster.ref.id, pool: cluster.value('resourcePool').ref, hasDrs };
  if (pinned ?? hasDrs) return { ...placement, host: pinned?.host.ref };

  const usable = (await hostsOf(cluster)).filter(
    (one) =>
      one.host.text('runtime.connectionState') === 'connected' && one.host.text('runtime.inMaintenanceMode') !== 'true',
  );
  if (usable.length > 0) return { ...placement, host: usable[randomInt(usable.length)]?.host.ref };
  throw new Problem('VimError', `No host of ${cluster.name} is connected and out of maintenance. Bring one back.`);
}
