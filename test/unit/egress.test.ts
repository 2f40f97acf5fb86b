import { expect } from 'chai';
import { egressRule } from '../../src/clients/http/egress.js';

describe('the outbound rule', () => {
  describe('by default', () => {
    const allows = egressRule();

    it('allows loopback, private and public addresses', () => {
      const addresses = ['127.0.0.1', '::1', '10.0.0.5', '192.168.1.1', '203.0.113.9', '2001:db8::1', 'fd00::1'];
      expect(addresses.filter(allows)).to.deep.equal(addresses);
    });

    it('denies link-local addresses, and nothing beside them', () => {
      expect(['169.254.0.0', '169.254.255.255', 'fe80::1', 'FE80::1%eth0', 'febf::1'].filter(allows)).to.deep.equal([]);
      const neighbours = ['169.253.255.255', '169.255.0.0', 'fec0::1'];
      expect(neighbours.filter(allows)).to.deep.equal(neighbours);
    });

    it('denies the metadata addresses of clouds', () => {
      const addresses = ['169.254.169.254', 'fd00:ec2::254', 'fd20:ce::254', '100.100.100.200', '168.63.129.16'];
      expect([...addresses, '192.0.0.192'].filter(allows)).to.deep.equal([]);
    });

    it('judges an IPv4 address that is wrapped in IPv6 by where it leads', () => {
      expect(['::ffff:169.254.169.254', '::ffff:a9fe:a9fe', '64:ff9b::a9fe:a9fe'].filter(allows)).to.deep.equal([]);
      expect(allows('64:ff9b::203.0.113.9')).to.equal(true);
    });

    it('denies what is not an address', () => {
      expect(['', 'localhost', '10.0.0.0/8', '[::1]'].filter(allows)).to.deep.equal([]);
    });
  });

  describe('with a list', () => {
    it('allows only what the list covers, in each family', () => {
      const allows = egressRule(['127.0.0.0/8', '2001:db8::/32']);
      const addresses = ['127.9.9.9', '::ffff:127.0.0.1', '2001:db8::5', '128.0.0.1', '::1', '2001:db9::5'];
      expect(addresses.filter(allows)).to.deep.equal(['127.9.9.9', '::ffff:127.0.0.1', '2001:db8::5']);
    });

    it('allows a link-local range that the list names', () => {
      expect(egressRule(['169.254.10.0/24'])('169.254.10.1')).to.equal(true);
    });

    it('does not let an IPv6 range open IPv4', () => {
      expect(egressRule(['::/0'])('::ffff:10.0.0.1')).to.equal(false);
    });

    it('allows nothing if the list is empty', () => {
      expect(['127.0.0.1', '::1', '203.0.113.9'].filter(egressRule([]))).to.deep.equal([]);
    });
  });
});
