import { deepStrictEqual } from 'node:assert';
import type { Cloud, Listed } from '../../test/support/cloud.js';
import { secondsOf } from '../support/timing.js';
import { OPERATIONS, type Life, type Operation } from '../support/vnf.js';

export type Timings = Record<Operation, { seconds: number; calls?: string[] }>;

/** Takes one VNF of that many VMs through its life. */
export type Contender = (size: number) => Promise<Timings>;

/**
 * Times each operation and then, off the clock, checks that the cloud holds what it should. `takeCalls` gives the
 * contender's calls since it was last asked.
 */
export async function timeLife(cloud: Cloud, life: Life, size: number, takeCalls: () => string[]) {
  const due = {
    instantiate: { servers: size, ports: 2 * size, networks: 1, newServers: size, newPorts: 2 * size },
    'scale out': { servers: size + 1, ports: 2 * size + 2, networks: 1, newServers: 1, newPorts: 2 },
    heal: { servers: size + 1, ports: 2 * size + 2, networks: 1, newServers: 1, newPorts: 0 },
    terminate: { servers: 0, ports: 0, networks: 0, newServers: 0, newPorts: 0 },
  };
  const timings = {} as Timings;
  const first = await holdings(cloud);
  let previous = first;
  try {
    for (const operation of OPERATIONS) {
      takeCalls();
      timings[operation] = { seconds: await secondsOf(life[operation]), calls: takeCalls() };
      const now = await holdings(cloud);
      const [servers, ports, networks] = now.map((items, kind) => without(items, first[kind]));
      const [newServers, newPorts] = now.map((items, kind) => without(items, previous[kind]).length);
      const unready = [
        ...servers.filter(({ status }) => status !== 'ACTIVE'),
        ...ports.filter((port) => !port.device_id),
      ];
      const found = { servers: servers.length, ports: ports.length, networks: networks.length, newServers, newPorts };
      deepStrictEqual({ operation, ...found, unready }, { operation, ...due[operation], unready: [] });
      previous = now;
    }
  } catch (error) {
    await life
      .terminate()
      .catch(() => console.error('The VNF could not be removed. Delete what is left on the cloud.'));
    throw error;
  }
  return timings;
}

async function holdings(cloud: Cloud): Promise<Listed[][]> {
  const { servers, ports, networks } = await cloud.inventory();
  return [servers, ports, networks];
}

function without(items: Listed[], others: Listed[]) {
  return items.filter(({ id }) => !others.some((other) => other.id === id));
}
