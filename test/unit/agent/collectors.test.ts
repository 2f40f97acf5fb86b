import { expect } from 'chai';
import { MetricMappings } from '../../../src/schemas/metric-mappings.js';
import { Probe } from '../../../src/schemas/probe.js';
import { probeOf } from '../../../src/vnfd/collectors.js';
import { refusal } from '../vnfd/descriptors.js';

const of = (type: string, properties = {}, mappings?: MetricMappings) =>
  Probe.parse(probeOf({ type, properties }, mappings));

describe('collectors', () => {
  it('have defaults, and names in any case', () => {
    expect(of('icmpping')).to.deep.equal({ kind: 'icmp' });
    expect(of('HTTPS')).to.deep.equal({ kind: 'http', scheme: 'https', port: 443, path: '/', verify: true });
    expect(of('cpu_load', { PORT: '1161' })).to.deep.equal({
      kind: 'snmp',
      port: 1161,
      security: { version: '2c', community: 'public' },
      reading: { of: 'cpu' },
    });
    expect(of('SUBSCRIBER_SESSION')).to.nested.include({ 'reading.aggregate': 'count' });
  });

  it('use SNMP v3 when there is a user', () => {
    expect(of('MEMORY', { user: 'u', auth_protocol: 'sha-256', auth_password: '12345678' })).to.deep.include({
      security: { version: '3', user: 'u', auth: { protocol: 'SHA256', password: '12345678' } },
    });
  });

  it("take an operator's mapping as defaults, which the VNFD beats", () => {
    const mappings = MetricMappings.parse({ CALLS: { type: 'SNMP', oid: '.1.3.6.1.9.0', port: 1161, scale: 2 } });
    expect(of('calls', { port: '2161' }, mappings)).to.deep.include({
      port: 2161,
      reading: { of: 'oid', oid: '1.3.6.1.9.0', rate: false, scale: 2 },
    });
  });

  const faults: [string, object, string][] = [
    ['constructor', {}, 'There is no collector constructor'],
    ['ODD', {}, 'maps ODD to the unknown type GOPHER'],
    ['TCP', {}, 'needs the property port'],
    ['TCP', { port: '70000' }, 'from 1 to 65535'],
    ['SNMP', { oid: 'sysUpTime.0' }, 'an OID in numbers'],
    ['HTTP', { path: '/a\r\nb: c' }, 'percent-encoded'],
    ['CPU', { version: '3' }, 'needs the property user'],
    ['CPU', { user: 'u', priv_password: 'hush-hush' }, 'needs the property auth_password'],
    ['CPU', { user: 'u', auth_password: 'hush' }, 'at least 8 characters'],
  ];
  for (const [type, properties, words] of faults) {
    it(`refuse with "${words}"`, async () => {
      const message = await refusal(() => of(type, properties, { ODD: { type: 'GOPHER' } }), 'InvalidRequest');
      expect(message).to.include(words).and.not.include('hush');
    });
  }
});
