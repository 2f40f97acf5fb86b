import { expect } from 'chai';
import type { Client } from './client.js';
import type { Cloud, Listed } from './cloud.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from './truth.js';

export type Snapshot = Awaited<ReturnType<typeof snapshot>>;

/** A VNF as the API and the cloud show it, with its resources under their markers, which outlive a re-creation. */
export async function snapshot(api: Client, cloud: Cloud, instanceId: string) {
  const [instance, held] = await Promise.all([api.instance(instanceId), heldBy(cloud, instanceId)]);
  const markerOf = (item: Listed) =>
    /durable-vnfm:[\w-]+\W\w+/.exec(JSON.stringify([item.name, item.description, item.metadata]))![0];
  const markers = new Map(
    Object.values(held).flatMap((items) => items.map((item) => [item.id, markerOf(item)] as const)),
  );
  const known = (id: string) => markers.get(id) ?? id;
  const traits: Record<string, (item: Listed) => unknown> = {
    servers: ({ status, image, flavor }) => ({ status, image: image.id, flavour: flavor.original_name }),
    ports: ({ network_id, device_id }) => ({ network: known(network_id), server: known(device_id) }),
    volumes: ({ size, attachments }) => ({ size, servers: attachments.map((one: any) => known(one.server_id)) }),
    groups: ({ members }) => members.map(known).sort(),
    networks: ({ subnets }) => subnets.length,
  };
  const resources = Object.entries(held).flatMap(([kind, items]) =>
    items.map((item) => ({
      key: `${item.name} ${markerOf(item)}`,
      name: item.name,
      traits: traits[kind]!(item),
      /** What a re-creation may lose. */
      identity: { servers: item.id, volumes: item.id, ports: addressesOf(item) }[kind],
    })),
  );
  return { record: withoutVimIds(instance), resources };
}

function addressesOf({ mac_address, fixed_ips = [] }: Listed) {
  return [mac_address, ...fixed_ips.map((one: any) => one.ip_address).sort()].join();
}

/** Those ids, and the addresses, are compared with the VIM instead. */
function withoutVimIds(value: any): any {
  if (Array.isArray(value)) return value.map((item) => JSON.stringify(withoutVimIds(item))).sort();
  if (typeof value !== 'object' || value === null) return value;
  const kept = Object.entries(value).filter(([name]) => name !== 'resourceId' && name !== 'cpProtocolInfo');
  return Object.fromEntries(kept.map(([name, member]) => [name, withoutVimIds(member)]));
}

/** The record and the VIM are as in `before`, and the occurrence's `warnings` name each loss and nothing else. */
export async function expectRestored(api: Client, cloud: Cloud, before: Snapshot, occurrence: any) {
  const id = occurrence.vnfInstanceId;
  const after = await snapshot(api, cloud, id);
  const traitsOf = ({ resources }: Snapshot) => resources.map(({ key, traits }) => ({ key, traits }));
  expect(traitsOf(after), 'the VIM').to.have.deep.members(traitsOf(before));
  if (before.record.instantiatedVnfInfo) {
    expect(after.record, 'the record').to.deep.equal(before.record);
    await expectRecordEqualsVim(api, cloud, id, { whole: false });
  } else {
    expect(after.record).to.include({ instantiationState: 'NOT_INSTANTIATED' });
    expect(after.record._links).to.deep.equal(before.record._links);
  }

  const lost = after.resources.filter(({ key, identity }) =>
    before.resources.some((was) => was.key === key && was.identity !== identity),
  );
  const reported = (occurrence.warnings ?? []).map((text: string) => text.split(' ')[1]!.replace('/', '-'));
  expect(reported, 'losses').to.have.members(
    lost.map(({ name }) => name.replace(`${after.record.vnfInstanceName}-`, '')),
  );
}

/** The record equals the VIM, whichever state the instance is in. */
export async function expectTruth(api: Client, cloud: Cloud, instanceId: string, options = { whole: true }) {
  const { instantiationState, _links } = await api.instance(instanceId);
  if (instantiationState === 'INSTANTIATED') await expectRecordEqualsVim(api, cloud, instanceId, options);
  else if (_links.instantiate) await expectNothingLeft(cloud, instanceId);
  else expect(Object.values(await heldBy(cloud, instanceId)).flat(), 'what is left to terminate').not.to.have.length(0);
}
