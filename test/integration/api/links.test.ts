import { expect } from 'chai';
import { INSTANCES } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../../support/truth.js';
import { deployWeb, WEB, webPackage, webRequest } from '../../support/vnfs.js';

describe('external and managed links', () => {
  const stack = useStack();
  let networks = 0;
  before(async () => stack.api.onboard(await webPackage()));

  /** A dual-stack network of the project's own, on which a member may choose addresses. */
  async function ownNetwork() {
    const name = `own-${++networks}`;
    const { network } = await stack.cloud.call('network', 'POST', '/networks', { network: { name } });
    for (const [ip_version, cidr] of [
      [4, '127.70.0.0/24'],
      [6, 'fd00:70::/64'],
    ]) {
      const subnet = { network_id: network.id, name: `${name}-v${ip_version}`, ip_version, cidr, enable_dhcp: false };
      await stack.cloud.call('network', 'POST', '/subnets', { subnet });
    }
    return network;
  }
  const config = (ipAddresses: object[], macAddress?: string) => ({
    cpProtocolData: [{ layerProtocol: 'IP_OVER_ETHERNET', ipOverEthernet: { macAddress, ipAddresses } }],
  });
  const on = (resourceId: string, cpConfig: object[], more: object = {}) => ({
    extVirtualLinks: [{ id: 'outside', resourceId, extCps: [{ cpdId: 'web_mgmt', cpConfig }], ...more }],
  });
  const large = { instantiationLevelId: 'large' };
  async function externals(id: string) {
    const { extCpInfo } = await expectRecordEqualsVim(stack.api, stack.cloud, id);
    return extCpInfo.map(({ cpProtocolInfo }: any) => cpProtocolInfo[0].ipOverEthernet);
  }
  const addresses = (layer: any) => layer.ipAddresses.flatMap((entry: any) => entry.addresses);

  it('gives a port its fixed IPv4 and IPv6 addresses and its MAC', async () => {
    const { name, id: networkId } = await ownNetwork();
    const wanted = [
      { type: 'IPV4', fixedAddresses: ['127.70.0.9'] },
      { type: 'IPV6', fixedAddresses: ['FD00:70:0:0::9'], subnetId: `${name}-v6` },
    ];

    const { id } = await deployWeb(stack, on(name, [config(wanted, 'FA-16-3E-00-00-09')]));

    const [layer] = await externals(id);
    expect(layer.macAddress).to.equal('fa:16:3e:00:00:09');
    expect(addresses(layer)).to.have.members(['127.70.0.9', 'fd00:70::9']);
    expect(layer.ipAddresses.map(({ isDynamic }: any) => isDynamic)).to.deep.equal([false, false]);
    const [link] = (await stack.api.instance(id)).instantiatedVnfInfo.extVirtualLinkInfo;
    expect(link).to.deep.include({
      id: 'outside',
      resourceHandle: { vimConnectionId: 'sandbox', resourceId: networkId },
    });
  });

  it('gives as many dynamic addresses of each type as are asked for', async () => {
    const { id } = await deployWeb(
      stack,
      on('dual', [
        config([
          { type: 'IPV4', numDynamicAddresses: 2 },
          { type: 'IPV6', numDynamicAddresses: 1 },
        ]),
      ]),
    );
    const [layer] = await externals(id);
    expect(layer.ipAddresses.map(({ type, isDynamic }: any) => `${type} ${isDynamic}`)).to.have.members([
      'IPV4 true',
      'IPV4 true',
      'IPV6 true',
    ]);
  });

  it('gives each VNFC its own cpConfig entry, or one address of a shared list', async () => {
    const fixed = (...last: number[]) =>
      config([{ type: 'IPV4', fixedAddresses: last.map((octet) => `127.70.0.${octet}`) }]);
    const each = await deployWeb(stack, {
      ...large,
      ...on((await ownNetwork()).id, [fixed(5, 6), fixed(7), fixed(8)]),
    });
    const shared = await deployWeb(stack, { ...large, ...on((await ownNetwork()).id, [fixed(5, 6, 7, 8)]) });

    expect((await externals(each.id)).map(addresses)).to.deep.equal([
      ['127.70.0.5', '127.70.0.6'],
      ['127.70.0.7'],
      ['127.70.0.8'],
    ]);
    expect((await externals(shared.id)).map(addresses)).to.deep.equal([['127.70.0.5'], ['127.70.0.6'], ['127.70.0.7']]);
  });

  it('takes addresses from a range, passing over those that others hold', async () => {
    const network = await ownNetwork();
    await stack.cloud.call('network', 'POST', '/ports', {
      port: { network_id: network.id, fixed_ips: [{ ip_address: '127.70.0.21' }] },
    });
    const ranged = [config([{ type: 'IPV4', addressRange: { minAddress: '127.70.0.20', maxAddress: '127.70.0.23' } }])];

    const { id } = await deployWeb(stack, { ...large, ...on(network.id, ranged) });

    expect((await externals(id)).flatMap(addresses)).to.have.members(['127.70.0.20', '127.70.0.22', '127.70.0.23']);
    const { occurrence } = await deployWeb(stack, on(network.id, ranged), 'FAILED_TEMP');
    expect(occurrence.error.title).to.equal('VimAddressInUse');
  });

  it('refuses at once what cannot serve all VNFCs', async () => {
    const path = `${INSTANCES}/${await stack.api.create(WEB)}/instantiate`;
    const refusal = (cpConfig: object) =>
      stack.api.refused(
        422,
        'POST',
        path,
        webRequest(stack.sandbox.connection, { ...large, ...on('mgmt', [cpConfig]) }),
      );
    expect(await refusal(config([{ type: 'IPV4', fixedAddresses: ['127.10.0.5', '127.10.0.6'] }]))).to.match(
      /fixedAddresses.*web-2/,
    );
    expect(
      await refusal(config([{ type: 'IPV6', addressRange: { minAddress: 'fd00::9', maxAddress: 'fd00::1' } }])),
    ).to.include('addressRange');
    expect(await refusal(config([], 'fa:16:3e:00:00:01'))).to.match(/macAddress.*web-1/);
  });

  it('names the right that a member lacks for a fixed address on a shared network', async () => {
    const { occurrence } = await deployWeb(
      stack,
      on('mgmt', [config([{ type: 'IPV4', fixedAddresses: ['127.10.0.9'] }])]),
      'FAILED_TEMP',
    );
    expect(occurrence.error).to.include({ title: 'VimForbidden' });
    expect(occurrence.error.detail).to.include('create port web-0/web_mgmt').and.include('admin');
  });

  it('E2: uses the NFVO’s port under its id, asks no grant for it, and leaves it', async () => {
    const { api, cloud } = stack;
    const network = await ownNetwork();
    const { port } = await cloud.call('network', 'POST', '/ports', {
      port: { network_id: network.id, name: 'theirs' },
    });
    const request = on(network.id, [{ linkPortId: 'nfvo-port' }], {
      extLinkPorts: [{ id: 'nfvo-port', resourceHandle: { resourceId: port.id } }],
    });

    const { id, occurrence } = await deployWeb(stack, request);

    const info = await expectRecordEqualsVim(api, cloud, id);
    expect(info.extCpInfo[0].extLinkPortId).to.equal('nfvo-port');
    expect(info.extVirtualLinkInfo[0].extLinkPorts[0]).to.deep.include({
      id: 'nfvo-port',
      resourceHandle: { vimConnectionId: 'sandbox', resourceId: port.id },
    });
    expect((await deployWeb(stack, request, 'ROLLED_BACK')).occurrence.error.detail).to.include('in use');
    for (const { _links } of [occurrence, await api.terminate(id)]) {
      expect(JSON.stringify(await api.get(_links.grant.href)))
        .to.include('web_backend')
        .and.not.include('web_mgmt');
    }
    await expectNothingLeft(cloud, id);
    expect((await cloud.call('network', 'GET', `/ports/${port.id}`)).port.device_id).to.equal('');
  });

  for (const spelling of ['virtualLinkDescId', 'vnfVirtualLinkDescId']) {
    it(`puts an internal link named by ${spelling} on the NFVO’s network, and leaves that`, async () => {
      const { api, cloud } = stack;
      const network = await ownNetwork();

      const { id } = await deployWeb(stack, {
        extManagedVirtualLinks: [{ id: 'managed', [spelling]: 'backend', resourceId: network.name }],
      });

      const [managed] = (await expectRecordEqualsVim(api, cloud, id)).extManagedVirtualLinkInfo;
      expect(managed).to.include({ id: 'managed', vnfVirtualLinkDescId: 'backend' });
      expect(managed.networkResource.resourceId).to.equal(network.id);
      expect(managed.vnfLinkPorts).to.have.length(2);
      expect((await heldBy(cloud, id)).networks).to.deep.equal([]);
      await api.terminate(id);
      expect((await cloud.inventory()).networks.map((one) => one.id)).to.include(network.id);
    });
  }
});
