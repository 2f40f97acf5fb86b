import { expect } from 'chai';
import { aws } from '../../../src/clients/vim/aws/aws.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import { SMALL } from '../scene.js';
import type { Test } from './scenes.js';
import { ZONE } from './stand-in.js';
import { filter, text, texts } from './xml.js';

export function mappingTests(test: Test): void {
  test('takes the smallest type that has room for the interfaces and the group', async ({ scene, sent }) => {
    const ports = await Promise.all([...'abc'].map((uid) => scene.port(uid)));
    const cluster = await scene.make('group', 'cluster', { policy: 'affinity' });
    await scene.server('plain', { flavourId: await scene.driver.lookUp.flavour({ ...SMALL, diskGiB: 40 }, signal) });
    await scene.server('wide', { portIds: idsOf(ports) });
    await scene.server('close', { groupId: cluster.id });
    await scene.server('named', { flavourId: await scene.driver.lookUp.flavour('g4dn.xlarge', signal) });

    const runs = sent('RunInstances');
    expect(runs.map((run) => run.InstanceType)).to.deep.equal(['t3.nano', 't3.small', 'c7i.large', 'g4dn.xlarge']);
    expect(runs.map((run) => run['BlockDeviceMapping.1.Ebs.VolumeSize'])).to.deep.equal(['40', '15', '15', '15']);
    expect(runs[2]).to.include({ 'Placement.GroupName': cluster.id });
    await refused(scene.driver.lookUp.flavour({ ...SMALL, vcpus: 4 }, signal), 'VimResourceMissing', /4 vCPUs/);
  });

  test('spreads strict anti-affinity, and partitions soft', async ({ scene, sent }) => {
    for (const soft of [false, true]) await scene.make('group', `soft-${soft}`, { soft });
    expect(sent('CreatePlacementGroup').map(({ Strategy }) => Strategy)).to.deep.equal(['spread', 'partition']);
  });

  test('puts subnets and volumes into the connection’s zone, and fills a volume from an image', async ({
    scene,
    moto,
    sent,
  }) => {
    const image = await scene.driver.lookUp.image('cirros', signal);
    const volumeTypeId = await scene.driver.lookUp.volumeType('gp2', signal);
    await scene.make('network', 'net');
    await scene.make('volume', 'data', { imageId: image.id, sizeGiB: image.minDiskGiB, volumeTypeId });
    const SnapshotId = text(await moto.ask('DescribeImages', { 'ImageId.1': image.id }), 'snapshotId');
    expect(sent('CreateSubnet')[0]).to.include({ VpcId: moto.vpcId, AvailabilityZone: ZONE });
    expect(sent('CreateVolume')[0]).to.include({ AvailabilityZone: ZONE, SnapshotId, VolumeType: 'gp2', Size: '15' });
    expect(sent('DescribeImages')[0]).to.include({ 'Owner.1': 'self' });
    await refused(scene.driver.lookUp.volumeType('io2', signal), 'VimResourceMissing', /gp3/);
  });

  test('explains a subnet that overlaps another or lies outside the VPC', async ({ scene }) => {
    const network = (cidr: string) => scene.make('network', 'net', { subnets: [{ ipVersion: 4, cidr }] });
    await refused(network('127.10.0.128/25'), 'VimError', /cannot overlap/);
    await refused(network('127.98.0.0/24'), 'VimError', /inside one of the VPC's blocks/);
  });

  test('gives a port several addresses in both IP versions, and takes a reserved one as used', async ({
    scene,
    moto,
  }) => {
    const networkId = await moto.addSubnet('dual', '127.10.8.0/24', { Ipv6CidrBlock: 'fd00:8::/64' });
    const { subnets } = await scene.driver.lookUp.network('dual', signal);
    expect(subnets.map(({ gateway }) => gateway)).to.deep.equal(['127.10.8.1', 'fd00:8::1']);
    const [v4, v6] = idsOf(subnets);
    const addresses = [
      { address: '127.10.8.9', subnetId: v4 },
      { address: '127.10.8.7', subnetId: v4 },
      { address: 'fd00:8::9', subnetId: v6 },
    ];
    expect((await scene.port('fixed', { networkId, addresses })).addresses).to.deep.equal(addresses);
    const dynamic = await scene.port('dynamic', {
      networkId,
      addresses: [v4, v4, v6].map((subnetId) => ({ subnetId })),
    });
    expect(dynamic.addresses.map(({ subnetId }: any) => subnetId)).to.deep.equal([v4, v4, v6]);
    await refused(scene.port('low', { networkId, addresses: [{ address: '127.10.8.2' }] }), 'VimAddressInUse');
  });

  test('turns the source check off for a port that sends from other addresses', async ({ scene, moto }) => {
    const checks = [];
    for (const [uid, more] of Object.entries({
      a: {},
      b: { portSecurity: false },
      c: { allowedAddresses: ['127.0.0.0/8'] },
    })) {
      const { id } = await scene.port(uid, more);
      checks.push(
        text(await moto.ask('DescribeNetworkInterfaces', filter('network-interface-id', id)), 'sourceDestCheck'),
      );
    }
    expect(checks).to.deep.equal(['true', 'false', 'false']);
  });

  test('gives a security group its rules once, and closes egress if a rule names it', async ({ scene, moto }) => {
    const rules = [
      { direction: 'ingress', etherType: 'IPv4', protocol: 'tcp', ports: { min: 22, max: 23 } },
      { direction: 'ingress', etherType: 'IPv6', protocol: 'sctp' },
      { direction: 'egress', etherType: 'IPv4', protocol: 'udp', ports: { min: 53, max: 53 } },
    ];
    const group = await scene.make('securityGroup', 'rules', { rules });
    await scene.collection('securityGroup').complete(group, { rules }, signal);
    const xml = await moto.ask('DescribeSecurityGroups', { 'GroupId.1': group.id });
    const within = (name: string) => new RegExp(`<${name}>.*</${name}>`).exec(xml)![0];
    expect(texts(within('ipPermissions'), 'ipProtocol')).to.have.members(['tcp', '132']);
    expect(texts(within('ipPermissions'), 'toPort')).to.include('23');
    expect(texts(within('ipPermissionsEgress'), 'ipProtocol')).to.deep.equal(['udp']);

    const standard = await scene.driver.lookUp.securityGroup('default', signal);
    const { id } = await scene.port('port', { securityGroupIds: [group.id, standard] });
    const nic = await moto.ask('DescribeNetworkInterfaces', filter('network-interface-id', id));
    expect(texts(nic, 'groupId')).to.have.members([group.id, standard]);
  });

  test('does not try to detach the first interface', async ({ scene, sent }) => {
    const port = await scene.port('port');
    const { id } = await scene.server('vm', { portIds: [port.id] });
    await refused(scene.driver.servers.detachPort(id, port.id, signal), 'VimError', /first interface/);
    expect(sent('DetachNetworkInterface')).to.deep.equal([]);
  });

  test('takes 16 KiB of user data, and no more', async ({ scene: { driver } }) => {
    await driver.checkDay0({ userData: Buffer.alloc(16_384), files: [] }, signal);
    await refused(driver.checkDay0({ userData: Buffer.alloc(16_385), files: [] }, signal), 'InvalidRequest', /16384/);
  });

  it('names the property that breaks a limit', () => {
    const network = (cidr: string, more = {}) => ({ kind: 'network', subnets: [{ ipVersion: 4, cidr, ...more }] });
    const port = (...fixed: (string | undefined)[]) => ({
      kind: 'port',
      addresses: fixed.map((address) => ({ ipVersion: 4, address })),
    });
    const group = (rule: object) => ({ kind: 'securityGroup', rules: [rule] });
    const cases: [object, string | undefined][] = [
      [network('127.1.0.0/28', { gateway: '127.1.0.1' }), undefined],
      [network('127.1.0.0/29'), 'l3_protocol_data.cidr'],
      [network('127.2.0.0/15'), 'l3_protocol_data.cidr'],
      [{ kind: 'network', subnets: [] }, 'l3_protocol_data.cidr'],
      [network('127.1.0.0/24', { gateway: '127.1.0.254' }), 'l3_protocol_data.gateway_ip'],
      [{ ...network('127.1.0.0/24'), mtu: 9100 }, 'l2_protocol_data.mtu'],
      [port('127.1.0.9', undefined), undefined],
      [port('127.1.0.9', '127.1.0.10', undefined), 'ipAddresses'],
      [group({ protocol: 'sctp', ports: { min: 80, max: 80 } }), 'SecurityGroupRule.protocol'],
      [group({ protocol: 'pigeon' }), 'SecurityGroupRule.protocol'],
      [{ kind: 'server', ports: [] }, 'VduCp'],
    ];
    for (const [spec, property] of cases)
      expect(aws.refuse!(spec as any)?.property, JSON.stringify(spec)).to.equal(property);
  });
}
