import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';
import { adminOrSkip, openCloud, type Cloud } from '../support/cloud.js';
import { routerNetwork, routerPackage, routerRequest, routerSketch } from '../support/router.js';
import type { Stack } from '../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';

export interface Identities {
  member: VimConnectionInfo;
  admin: VimConnectionInfo | undefined;
}

/** Each extension of the VNFD, read back from OpenStack's own API. It runs on the sandbox and on a real cloud. */
export function extensionTests(stack: Stack, identities: () => Identities) {
  let cloud: Cloud | undefined;
  afterEach(() => cloud?.removeCreated());

  async function prepare(connection: VimConnectionInfo, privileged: boolean) {
    const name = `router-${randomUUID()}`;
    cloud = await openCloud(connection);
    await stack.api.onboard(await routerPackage(routerSketch({ privileged }), name));
    const [network, group] = [await routerNetwork(cloud, name), await cloud.createSecurityGroup(name)];
    const id = await stack.api.create(name, { vnfInstanceName: 'r' });
    const request = (inputs?: object, more?: object) => routerRequest(connection, network.id, name, inputs, more);
    const held = async () => {
      const all = await heldBy(cloud!, id);
      return {
        ...all,
        named: (wanted: string) =>
          Object.values(all)
            .flat()
            .find((item) => item.name === wanted)!,
      };
    };
    return { id, name, group, request, held, cloud };
  }
  const addressesOf = (port: any) => port.fixed_ips.map((one: any) => one.ip_address);
  const pairsOf = (port: any) => port.allowed_address_pairs.map((one: any) => one.ip_address);

  it('gives a member’s VMs, ports and volumes all that the VNFD says', async () => {
    const { api } = stack;
    const { id, name, group, request, held, cloud } = await prepare(identities().member, false);
    await api.run(id, 'instantiate', request({ POOL_NETWORK: name }));
    await api.run(id, 'scale', { type: 'SCALE_OUT', aspectId: 'cards' });
    const info = await expectRecordEqualsVim(api, cloud, id);
    const { named, servers, securityGroups } = await held();

    expect(servers.map((server) => server.name)).to.have.members(['router', 'line-card', 'line-card-1']);
    expect(named('router')).to.include({ 'OS-EXT-AZ:availability_zone': 'az2', config_drive: 'True' });
    expect(named('router').flavor.original_name).to.equal('m1.small');
    expect(named('router').metadata).to.include({ vim_vm_name: 'router', nw_card_model_2: 'virtio' });
    const control = info.vnfcResourceInfo.find(({ vduId }: any) => vduId === 'control');
    expect(control.metadata).to.deep.equal({ vim_vm_name: 'router', zone: 'az2' });
    expect(control.vnfcCpInfo.map(({ metadata }: any) => metadata)).to.deep.equal([{ management: true }, undefined]);

    const [own] = securityGroups;
    const rules = own!.security_group_rules.filter(({ direction }: any) => direction === 'ingress');
    expect(rules.map((rule: any) => [rule.protocol, rule.port_range_min, rule.port_range_max])).to.deep.equal([
      ['tcp', 22, 22],
    ]);
    expect(named('router-mgmt').security_groups).to.have.members([own!.id, group.id]);
    expect(addressesOf(named('router-mgmt'))).to.deep.equal(['127.62.0.10']);
    expect(pairsOf(named('router-mgmt'))).to.deep.equal(['127.61.0.0/24']);
    expect(named('r-control-0-control_fabric')).to.deep.include({ port_security_enabled: false, security_groups: [] });
    const cards = [named('r-card-0-card_mgmt'), named('r-card-1-card_mgmt')];
    expect(cards.map(addressesOf)).to.deep.equal([['127.62.0.21'], ['127.62.0.22']]);
    for (const port of cards) expect(pairsOf(port)).to.deep.equal(addressesOf(named('r-floating')));
    expect(named('r-floating').device_id).to.equal('');

    expect(named('r-card-1-card_data')).to.include({ volume_type: 'multiattach', size: 2 });
    expect(named('r-control-0-control_boot').bootable).to.equal('true');
    await api.terminate(id);
    await expectNothingLeft(cloud, id);
    expect((await cloud.inventory()).securityGroups.map((one) => one.id)).to.include(group.id);
  });

  it('gives an administrator’s VNF its host, VLAN, SR-IOV port and user data, and leaves the caller’s volume', async function () {
    const { api } = stack;
    const { id, name, request, held, cloud } = await prepare(adminOrSkip(this, identities().admin), true);
    const volume = await cloud.createVolume(name);
    const extManagedVolumes = [{ virtualStorageDescId: 'control_log', resourceId: name }];
    await api.run(id, 'instantiate', request({}, { extManagedVolumes }));
    await expectRecordEqualsVim(api, cloud, id, { borrowed: [volume.id] });
    const { named } = await held();

    expect(named('router')['OS-EXT-SRV-ATTR:host']).to.equal('compute2');
    expect(Buffer.from(named('router')['OS-EXT-SRV-ATTR:user_data'], 'base64').toString()).to.equal(
      '#cloud-config\nhostname: edge\npassword: p$HOST#<&amp;>\nntp: 127.60.0.1\nntp: 127.60.0.2\n',
    );
    expect(named('r-fabric')).to.include({
      'provider:network_type': 'vlan',
      'provider:physical_network': 'vlan_network',
      'provider:segmentation_id': 777,
    });
    expect(named('r-card-0-card_fabric')['binding:vnic_type']).to.equal('direct');
    expect(named('r-card-0-card_fabric')['binding:profile']).to.include({ fabric: 'east' });

    await api.terminate(id);
    await expectNothingLeft(cloud, id);
    expect((await cloud.inventory()).volumes.map((one) => one.id)).to.include(volume.id);
  });
}
