import { expect } from 'chai';
import { builtInVariables } from '../../../../src/vnfd/day0/built-ins.js';

describe('built-in day-0 variables', () => {
  const nic = { nicId: 0, mac: 'fa:16:3e:00:00:01', networkId: 'net-1', fixed: false };

  it('describe an IPv4 interface', () => {
    const addressed = { ...nic, address: '192.0.2.70', cidr: '192.0.2.64/26', gateway: '192.0.2.65', fixed: true };
    expect(builtInVariables([addressed])).to.deep.equal({
      NICID_0_IP_ADDRESS: '192.0.2.70',
      NICID_0_NETMASK: '255.255.255.192',
      NICID_0_GATEWAY: '192.0.2.65',
      NICID_0_CIDR_ADDRESS: '192.0.2.64',
      NICID_0_CIDR_PREFIX: '26',
      NICID_0_MAC_ADDRESS: 'fa:16:3e:00:00:01',
      NICID_0_NETWORK_ID: 'net-1',
      NICID_0_IP_ALLOCATION_TYPE: 'STATIC',
    });
  });

  it('describe an IPv6 interface under its own number', () => {
    expect(builtInVariables([nic, { ...nic, nicId: 3, address: '2001:db8::5', cidr: '2001:db8::5/56' }])).to.include({
      NICID_3_IP_ADDRESS: '2001:db8::5',
      NICID_3_NETMASK: 'ffff:ffff:ffff:ff00::',
      NICID_3_CIDR_ADDRESS: '2001:db8::',
      NICID_3_CIDR_PREFIX: '56',
      NICID_3_IP_ALLOCATION_TYPE: 'DHCP',
    });
  });

  it('leave out what an interface lacks', () => {
    const names = ['NICID_0_MAC_ADDRESS', 'NICID_0_NETWORK_ID', 'NICID_0_IP_ALLOCATION_TYPE'];
    expect(builtInVariables([nic])).to.have.all.keys(names);
  });
});
