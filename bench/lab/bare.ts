// The least that a cloud can be asked for the same VNF: no record, no grant, no markers and no second try.
import { randomUUID } from 'node:crypto';
import type { Cloud, Listed } from '../../test/support/cloud.js';
import { poll } from '../support/timing.js';
import { internalRange, NEEDS, type Life } from '../support/vnf.js';
import { timeLife, type Contender } from './life.js';

const POLL_MS = 200;

type Ids = Record<keyof typeof NEEDS, string>;

/** Its login and its look-ups are off the clock. */
export async function bareContender(cloud: Cloud): Promise<Contender> {
  const idOf = (items: Listed[], name: string) => {
    const item = items.find((one) => one.name === name);
    if (!item) throw new Error(`The benchmark needs ${name} on the cloud.`);
    return item.id;
  };
  const ids = {
    image: idOf((await cloud.call('image', 'GET', `/images?name=${NEEDS.image}`)).images, NEEDS.image),
    flavour: idOf((await cloud.call('compute', 'GET', '/flavors')).flavors, NEEDS.flavour),
    network: idOf((await cloud.call('network', 'GET', `/networks?name=${NEEDS.network}`)).networks, NEEDS.network),
  };
  const calls: string[] = [];
  const call: Cloud['call'] = (service, method, path, body) => {
    calls.push(`${method} ${path}`);
    return cloud.call(service, method, path, body);
  };
  return (size) => timeLife(cloud, bareLife(call, ids, size), size, () => calls.splice(0));
}

function bareLife(call: Cloud['call'], ids: Ids, size: number): Life {
  const name = `bare-${randomUUID()}`;
  const vms: { serverId?: string; portIds: string[] }[] = [];
  let internalId: string;

  async function makeLink() {
    internalId = (await call('network', 'POST', '/networks', { network: { name } })).network.id;
    const subnet = { network_id: internalId, ip_version: 4, cidr: internalRange(size + 1), enable_dhcp: false };
    await call('network', 'POST', '/subnets', { subnet });
    return internalId;
  }

  async function makePorts(network_id: string, count: number): Promise<string[]> {
    const { ports } = await call('network', 'POST', '/ports', { ports: Array(count).fill({ name, network_id }) });
    return ports.map(({ id }: Listed) => id);
  }

  async function grow(count: number, link: string | Promise<string>) {
    const [outer, inner] = await Promise.all([ids.network, link].map(async (id) => makePorts(await id, count)));
    vms.push(...outer.map((portId, index) => ({ portIds: [portId, inner[index]] })));
    await bootMissing();
  }

  /** Nova's short list, which unlike the detailed one costs it no call to Neutron. */
  async function serverIds(query = ''): Promise<string[]> {
    return (await call('compute', 'GET', `/servers?name=${name}${query}`)).servers.map(({ id }: Listed) => id);
  }

  async function bootMissing() {
    const boots = vms.map(async (vm) => {
      const server = {
        name,
        imageRef: ids.image,
        flavorRef: ids.flavour,
        networks: vm.portIds.map((port) => ({ port })),
      };
      vm.serverId ??= (await call('compute', 'POST', '/servers', { server })).server.id;
    });
    await Promise.all(boots);
    await poll(
      'the servers to be ACTIVE',
      POLL_MS,
      async () => (await serverIds('&status=ACTIVE')).length === vms.length,
    );
  }

  /** Calls `gone` for each VM as soon as its server is. */
  async function destroy(doomed: typeof vms, gone?: (vm: (typeof vms)[number]) => void) {
    const left = new Set(doomed);
    await Promise.all(doomed.map(({ serverId }) => serverId && call('compute', 'DELETE', `/servers/${serverId}`)));
    await poll('the servers to go', POLL_MS, async () => {
      const present = await serverIds();
      for (const vm of [...left].filter(({ serverId }) => !present.includes(serverId!))) {
        vm.serverId = undefined;
        left.delete(vm);
        gone?.(vm);
      }
      return left.size === 0;
    });
  }

  return {
    instantiate: () => grow(size, makeLink()),
    'scale out': () => grow(1, internalId),
    heal: () => destroy(vms.slice(0, 1)).then(bootMissing),
    async terminate() {
      // A port that would not go is found by the check after this operation.
      const removals: Promise<unknown>[] = [];
      await destroy(vms, ({ portIds }) => {
        removals.push(Promise.allSettled(portIds.map((id) => call('network', 'DELETE', `/ports/${id}`))));
      });
      await Promise.all(removals);
      await call('network', 'DELETE', `/networks/${internalId}`);
    },
  };
}
