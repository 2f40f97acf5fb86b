import { expect } from 'chai';
import type { PortSpec, SecurityGroupSpec } from '../../src/clients/vim/driver.js';
import type { SecurityRule } from '../../src/vnfd/model.js';
import { Bench, refused, signal } from './bench.js';
import type { Stage } from './contract.js';

const SSH: SecurityRule = { direction: 'ingress', etherType: 'IPv4', protocol: 'tcp', ports: { min: 22, max: 23 } };

export function securityContract(stage: Stage): void {
  const group = (uid: string, ...rules: SecurityRule[]) =>
    stage.bench.make(stage.bench.driver.securityGroups, uid, { name: uid, rules });

  async function rulesOf(id: string): Promise<string[]> {
    const { security_group } = await stage.cloud.call('network', 'GET', `/security-groups/${id}`);
    return security_group.security_group_rules.map((rule: any) =>
      [rule.direction, rule.ethertype, rule.protocol, rule.port_range_min, rule.port_range_max].join(' ').trim(),
    );
  }

  /** Makes a port, and gives it as Neutron shows it. */
  async function port(
    networkId: string,
    more: Partial<PortSpec>,
    { bench, cloud }: Pick<Stage, 'bench' | 'cloud'> = stage,
  ) {
    const { id } = await bench.make(bench.driver.ports, 'port', { name: 'port', networkId, addresses: [], ...more });
    return (await cloud.call('network', 'GET', `/ports/${id}`)).port;
  }

  it('creates a marked security group, adds each rule once, and leaves egress open', async () => {
    const { bench } = stage;
    const { securityGroups } = bench.driver;
    const spec: SecurityGroupSpec = {
      name: 'group',
      rules: [SSH, { ...SSH, protocol: '6' }, { direction: 'ingress', etherType: 'IPv6', protocol: '112' }],
    };
    const item = await securityGroups.create(bench.marker('group'), spec, signal);
    expect(await securityGroups.find(bench.marker('group'), signal)).to.deep.equal([item]);
    await securityGroups.complete(item, spec, signal);
    expect(await securityGroups.complete(item, spec, signal)).to.deep.equal({
      id: item.id,
      uid: 'group',
      state: 'ready',
    });

    expect(await rulesOf(item.id)).to.have.members([
      'egress IPv4',
      'egress IPv6',
      'ingress IPv4 tcp 22 23',
      'ingress IPv6 112',
    ]);
    expect(await securityGroups.list(bench.owner, signal)).to.deep.equal([item]);
    expect(await securityGroups.find(bench.marker('grou'), signal)).to.deep.equal([]);
    await refused(group('bad', { ...SSH, protocol: 'pigeon' }), 'VimError', /pigeon/);
  });

  it('permits only the egress that is asked for, even where that equals a default rule', async () => {
    const rules: SecurityRule[] = [
      { direction: 'egress', etherType: 'IPv6' },
      { ...SSH, direction: 'egress' },
    ];
    const item = await group('group', ...rules);
    await stage.bench.driver.securityGroups.complete(item, { name: 'group', rules }, signal);
    expect(await rulesOf(item.id)).to.have.members(['egress IPv6', 'egress IPv4 tcp 22 23']);
  });

  it('deletes a security group only under its marker, and only once no port has it', async () => {
    const { bench } = stage;
    const { securityGroups, ports, lookUp } = bench.driver;
    const item = await group('group');
    const marker = bench.marker('group');
    const held = await port((await lookUp.network('mgmt', signal)).id, { securityGroupIds: [item.id] });
    await refused(securityGroups.delete(item.id, bench.marker('other'), signal), 'VimError', /does not carry/);
    const hasty = new Bench(bench.connection, { buildTimeoutSeconds: 0.01 });
    await refused(hasty.driver.securityGroups.delete(item.id, marker, signal), 'VimError', /in use/);
    await hasty.close();

    await Promise.all([
      securityGroups.delete(item.id, marker, signal),
      ports.delete(held.id, bench.marker('port'), signal),
    ]);
    await securityGroups.delete(item.id, marker, signal);
    expect(await securityGroups.list(bench.owner, signal)).to.deep.equal([]);
    await refused(securityGroups.complete(item, { name: 'group', rules: [SSH] }, signal), 'VimError', /vanished/);
    await refused(port(held.network_id, { securityGroupIds: [item.id] }), 'VimResourceMissing');
  });

  it('gives a port its groups and address pairs, or neither if its security is off', async () => {
    const { bench } = stage;
    const [{ id }, { id: groupId }] = await Promise.all([bench.network('net', '10.67.0.0/24'), group('group')]);
    const wish = { securityGroupIds: [groupId], allowedAddresses: ['10.67.0.200', '10.68.0.0/16', '10.67.0.200'] };

    const guarded = await port(id, wish);
    expect(guarded).to.deep.include({ port_security_enabled: true, security_groups: [groupId] });
    expect(guarded.allowed_address_pairs.map((pair: any) => pair.ip_address)).to.have.members([
      '10.67.0.200',
      '10.68.0.0/16',
    ]);
    const open = { port_security_enabled: false, security_groups: [], allowed_address_pairs: [] };
    expect(await port(id, { ...wish, portSecurity: false })).to.deep.include(open);
    expect((await port(id, {})).security_groups).to.deep.equal([
      await bench.driver.lookUp.securityGroup('default', signal),
    ]);
    expect((await port(id, { securityGroupIds: [] })).security_groups).to.deep.equal([]);
  });

  it('follows a network without port security, unless the port asks for it', async () => {
    const { bench, cloud } = stage;
    const { id } = await cloud.createNetwork(`open-${bench.owner}`, ['10.69.0.0/24'], { port_security_enabled: false });
    const allowedAddresses = ['10.69.0.200'];
    expect(await port(id, { allowedAddresses })).to.deep.include({
      port_security_enabled: false,
      allowed_address_pairs: [],
    });
    expect((await port(id, { allowedAddresses, portSecurity: true })).allowed_address_pairs).to.have.length(1);
  });

  it('names the right that a member lacks for a port, and asks for none that it does not need', async () => {
    const { id } = await stage.bench.driver.lookUp.network('mgmt', signal);
    await refused(
      port(id, { allowedAddresses: ['127.10.9.9'] }),
      'VimForbidden',
      /address pairs\) on a network of another/,
    );
    await refused(port(id, { portSecurity: false }), 'VimForbidden', /port security on a network of another/);
    await refused(port(id, { bindingProfile: { trusted: true } }), 'VimForbidden', /binding profile needs the admin/);
    const modest = await port(id, { portSecurity: true, allowedAddresses: [], bindingProfile: {} });
    expect(modest).to.include({ port_security_enabled: true });
  });

  it("sets a port's binding profile for an administrator", async function () {
    const admin = await stage.admin(this);
    const { id } = await admin.bench.driver.lookUp.network('sriov', signal);
    const made = await port(id, { vnicType: 'direct', bindingProfile: { trusted: true } }, admin);
    expect(made).to.deep.include({ 'binding:vnic_type': 'direct', 'binding:profile': { trusted: true } });
  });
}
