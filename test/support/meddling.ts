import { expect } from 'chai';
import type { Fault } from '../../src/sandbox/sandbox.js';
import type { Cloud, Listed } from './cloud.js';
import { heldBy } from './truth.js';
import { until } from './wait.js';

type Kind = keyof Awaited<ReturnType<typeof heldBy>>;

/** A lasting refusal of the matching calls. */
export function refusal(method: string, path: string, more: object = {}): Fault {
  return { kind: 'error', status: 403, method, path, ...more };
}

/** The one resource of an instance whose name ends so. */
export async function named(cloud: Cloud, instanceId: string, kind: Kind, ending: string) {
  const found = (await heldBy(cloud, instanceId))[kind].filter(({ name }) => name.endsWith(ending));
  expect(found, `${kind} named *${ending}`).to.have.length(1);
  return found[0]!;
}

/** Deletes a resource as someone else would, and waits until it is gone. */
export async function deleteBehindOurBack(
  cloud: Cloud,
  kind: 'servers' | 'ports' | 'volumes' | 'groups',
  { id }: Listed,
) {
  const listed = async () => (await cloud.inventory())[kind].find((item) => item.id === id);
  if (kind === 'volumes') {
    for (const { server_id } of (await listed())!.attachments)
      await cloud.call('compute', 'DELETE', `/servers/${server_id}/os-volume_attachments/${id}`);
    await until('the volume to be free', async () => /available|error/.test((await listed())!.status));
  }
  const service = ({ servers: 'compute', groups: 'compute', ports: 'network', volumes: 'volume' } as const)[kind];
  await cloud.call(service, 'DELETE', `/${kind === 'groups' ? 'os-server-groups' : kind}/${id}`);
  await until(`${id} to be gone`, async () => !(await listed()));
}

/** Sends a server an action, and waits for the status that it is to end in. */
export async function act(cloud: Cloud, { id }: Listed, action: object, status: string) {
  await cloud.call('compute', 'POST', `/servers/${id}/action`, action);
  await until(status, async () => (await cloud.call('compute', 'GET', `/servers/${id}`)).server.status === status);
}

/** A network of the project's own, on which it may choose addresses. */
export async function ownNetwork(cloud: Cloud, name: string, cidr: string): Promise<string> {
  const { network } = await cloud.call('network', 'POST', '/networks', { network: { name } });
  await cloud.call('network', 'POST', '/subnets', { subnet: { network_id: network.id, ip_version: 4, cidr } });
  return network.id;
}
