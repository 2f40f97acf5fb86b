import { expect } from 'chai';
import type { Client } from './client.js';
import type { Cloud, Inventory } from './cloud.js';

/** What the cloud's own lists show with an instance's marker on it. */
export async function heldBy(cloud: Cloud, instanceId: string): Promise<Omit<Inventory, 'subnets'>> {
  const { subnets, ...inventory } = await cloud.inventory();
  const marked = (item: any) =>
    JSON.stringify([item.name, item.description, item.metadata]).includes(`durable-vnfm:${instanceId}`);
  return Object.fromEntries(Object.entries(inventory).map(([kind, items]) => [kind, items.filter(marked)])) as any;
}

/** Few VNFs have security groups, so those are counted only where there are any. */
export async function countsOf(cloud: Cloud, instanceId: string) {
  const counts = Object.entries(await heldBy(cloud, instanceId)).map(([kind, items]) => [kind, items.length] as const);
  return Object.fromEntries(counts.filter(([kind, count]) => kind !== 'securityGroups' || count > 0));
}

export async function expectNothingLeft(cloud: Cloud, instanceId: string) {
  expect(await countsOf(cloud, instanceId)).to.deep.equal({ servers: 0, ports: 0, networks: 0, volumes: 0, groups: 0 });
}

const ids = (items: { id: string }[]) => items.map(({ id }) => id).sort();
const handles = (items: any[], member: string) => items.map((item) => item[member].resourceId).sort();

/**
 * Compares an instantiated VNF, as the API shows it, with the cloud's own lists: the same servers, ports, networks
 * and volumes, attached alike and with the same addresses. With `whole`, each server is also in the VNF's power state.
 * `borrowed` holds the ids of the caller's volumes.
 */
export async function expectRecordEqualsVim(
  api: Client,
  cloud: Cloud,
  instanceId: string,
  { whole = true, borrowed = [] as string[] } = {},
) {
  const info = (await api.instance(instanceId)).instantiatedVnfInfo;
  const held = await heldBy(cloud, instanceId);
  const { ports: allPorts, volumes: allVolumes } = await cloud.inventory();
  held.volumes.push(...allVolumes.filter(({ id }) => borrowed.includes(id)));
  const linkPorts = [
    ...info.extVirtualLinkInfo.flatMap((link: any) => link.extLinkPorts),
    ...[...info.virtualLinkResourceInfo, ...info.extManagedVirtualLinkInfo].flatMap((link: any) => link.vnfLinkPorts),
  ];
  const ownPorts = linkPorts.filter(({ id }) => id.startsWith('port-'));
  expect(handles(info.vnfcResourceInfo, 'computeResource'), 'servers').to.deep.equal(ids(held.servers));
  expect(handles(info.virtualLinkResourceInfo, 'networkResource'), 'networks').to.deep.equal(ids(held.networks));
  expect(handles(info.virtualStorageResourceInfo, 'storageResource'), 'volumes').to.deep.equal(ids(held.volumes));
  expect(handles(ownPorts, 'resourceHandle'), 'ports').to.deep.equal(ids(held.ports));

  for (const vnfc of info.vnfcResourceInfo) {
    const server = held.servers.find(({ id }) => id === vnfc.computeResource.resourceId)!;
    if (whole) expect(server.status, server.name).to.equal(info.vnfState === 'STARTED' ? 'ACTIVE' : 'SHUTOFF');
    else if (server.status === 'ERROR' || server.status === 'BUILD') continue;

    const storage = vnfc.storageResourceIds.map((id: string) =>
      info.virtualStorageResourceInfo.find((one: any) => one.id === id),
    );
    const attached = held.volumes.filter(({ attachments }) =>
      attachments.some((one: any) => one.server_id === server.id),
    );
    expect(handles(storage, 'storageResource'), `volumes of ${server.name}`).to.deep.equal(ids(attached));

    const shown = vnfc.vnfcCpInfo.map(({ cpProtocolInfo: [{ ipOverEthernet }] }: any) =>
      [ipOverEthernet.macAddress, ...ipOverEthernet.ipAddresses.flatMap((one: any) => one.addresses).sort()].join(),
    );
    const real = allPorts
      .filter((port) => port.device_id === server.id)
      .map((port) => [port.mac_address, ...port.fixed_ips.map((one: any) => one.ip_address).sort()].join());
    expect(shown.sort(), `ports of ${server.name}`).to.deep.equal(real.sort());
  }
  return info;
}
