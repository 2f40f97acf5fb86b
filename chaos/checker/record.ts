import { isDeepStrictEqual } from 'node:util';
import type { Inventory, Listed } from '../../test/support/cloud.js';
import type { Rule, Violation } from '../journal.js';
import { sizeAfter } from '../world/vnf.js';

type Say = (rule: Rule, detail: string) => void;

/** Compares an idle instance, as the API shows it, with the VIM's lists and with what its operations asked for. */
export function checkRecord(instance: any, occurrences: any[], inventory: Inventory): Violation[] {
  const found: Violation[] = [];
  const say: Say = (rule, detail) => found.push({ rule, detail: `Instance ${instance.id}: ${detail}.` });
  const held = heldBy(instance.id, inventory);
  const info = instance.instantiatedVnfInfo;

  if (!instance._links[info ? 'terminate' : 'instantiate']) say('record', 'its links do not suit its state');
  for (const [kind, items] of Object.entries(held)) {
    const markers = items.map(markerOf).filter((marker) => kind !== 'subnets' && marker);
    for (const marker of new Set(markers.filter((one, index) => markers.indexOf(one) !== index)))
      say('doubled', `several ${kind} carry ${marker}`);
  }
  for (const [kind, recorded] of Object.entries(recordedIn(info))) {
    const real = ids(held[kind as keyof Inventory]);
    for (const id of real.filter((one) => !recorded.includes(one))) say('leaked', `${kind} ${id} is in no record`);
    for (const id of recorded.filter((one) => !real.includes(one))) say('record', `${kind} ${id} is not on the VIM`);
  }
  for (const [kind, wanted] of Object.entries(sizeAfter(occurrences))) {
    const { length } = held[kind as keyof Inventory];
    if (length !== wanted)
      say(
        length > wanted ? 'leaked' : 'record',
        `the VIM has ${length} ${kind}, and its operations call for ${wanted}`,
      );
  }
  for (const vnfc of info?.vnfcResourceInfo ?? []) checkServer(info, vnfc, inventory, say);
  return found;
}

/** Once every instance is deleted, nothing of theirs is left. In a project of our own, nothing at all is. */
export function checkNothingLeft(instanceIds: string[], inventory: Inventory, ownProject: boolean): Violation[] {
  const left = ownProject ? [inventory] : instanceIds.map((id) => heldBy(id, inventory));
  return left
    .flatMap((held) => Object.entries(held))
    .flatMap(([kind, items]) =>
      items.map(({ id, name }) => ({ rule: 'leaked' as const, detail: `Left among the ${kind}: ${name} (${id}).` })),
    );
}

function checkServer(info: any, vnfc: any, { servers, ports, volumes }: Inventory, say: Say): void {
  const server = servers.find(({ id }) => id === vnfc.computeResource.resourceId);
  if (!server) return;
  const compare = (what: string, recorded: string[], real: string[]) => {
    if (!isDeepStrictEqual(recorded.sort(), real.sort()))
      say('record', `${server.name} has the ${what} [${real.join(' ')}], and its record [${recorded.join(' ')}]`);
  };
  compare('state', [info.vnfState === 'STARTED' ? 'ACTIVE' : 'SHUTOFF'], [server.status]);
  compare(
    'volumes',
    info.virtualStorageResourceInfo
      .filter(({ id }: any) => vnfc.storageResourceIds.includes(id))
      .map(({ storageResource }: any) => storageResource.resourceId),
    ids(volumes.filter(({ attachments }) => attachments.some((one: any) => one.server_id === server.id))),
  );
  compare(
    'addresses',
    vnfc.vnfcCpInfo.map(({ cpProtocolInfo: [{ ipOverEthernet }] }: any) =>
      [ipOverEthernet.macAddress, ...ipOverEthernet.ipAddresses.flatMap((one: any) => one.addresses).sort()].join(),
    ),
    ports
      .filter((port) => port.device_id === server.id)
      .map((port) => [port.mac_address, ...port.fixed_ips.map((one: any) => one.ip_address).sort()].join()),
  );
}

function recordedIn(info: any): Record<string, string[]> {
  const handles = (items: any[] = [], member: string) => items.map((item) => item[member].resourceId);
  const ports = info && [
    ...info.extVirtualLinkInfo.flatMap((link: any) => link.extLinkPorts),
    ...info.virtualLinkResourceInfo.flatMap((link: any) => link.vnfLinkPorts),
  ];
  return {
    servers: handles(info?.vnfcResourceInfo, 'computeResource'),
    networks: handles(info?.virtualLinkResourceInfo, 'networkResource'),
    volumes: handles(info?.virtualStorageResourceInfo, 'storageResource'),
    ports: handles(ports, 'resourceHandle'),
  };
}

function heldBy(instanceId: string, inventory: Inventory): Inventory {
  const isOwn = (item: Listed) => markerOf(item)?.startsWith(`durable-vnfm:${instanceId}:`);
  const held = Object.fromEntries(Object.entries(inventory).map(([kind, items]) => [kind, items.filter(isOwn)]));
  const subnets = inventory.subnets.filter(({ network_id }) => ids(held.networks!).includes(network_id));
  return { ...held, subnets } as Inventory;
}

function markerOf({ name, description, metadata }: Listed): string | undefined {
  return /durable-vnfm:[\w-]+:[\w-]+/.exec(JSON.stringify([name, description, metadata]))?.[0];
}

function ids(items: Listed[]): string[] {
  return items.map(({ id }) => id);
}
