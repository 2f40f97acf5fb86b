import { expect } from 'chai';
import { makeNamespace, type Namespace } from '../support/namespace.js';
import { COMMUNITY, GAUGE_OID, startSnmpd, type Snmpd } from '../support/snmpd.js';
import { LOOPBACK, useStack } from '../support/stack.js';
import {
  alarmed,
  alive,
  automatic,
  cleared,
  deployWatched,
  monitorsOf,
  overloaded,
  vmsOf,
} from '../support/watched.js';

describe('the closed loop, with real ICMP and a real snmpd', () => {
  let namespace: Namespace, snmpd: Snmpd;
  before(async () => {
    namespace = makeNamespace();
    snmpd = await startSnmpd(namespace, 10);
  });
  const stack = useStack(() => ({ 'egress.allow': `${LOOPBACK},${namespace.cidr4}` }));
  after(async () => {
    await snmpd?.stop();
    namespace?.close();
  });

  it('heals a VM that answers no ping, and scales out on a gauge', async function () {
    this.timeout(120_000);
    // The namespace stands for the guests: an address comes up when its VM is built or rebooted.
    const addresses = () => stack.sandbox.vms().flatMap((vm) => vm.addresses);
    stack.sandbox.intercept(({ method, path, moment }) => {
      if (method === 'POST' && moment === 'after' && /\/(servers|action)$/.test(path))
        addresses().forEach(namespace.add);
    });
    const kpis = [
      alive({ type: 'ICMPPing' }, { metric_occurrences_false: 2 }),
      overloaded({ type: 'SNMP', oid: GAUGE_OID, community: COMMUNITY }),
    ];
    const id = await deployWatched(stack, { kpis, cidr: namespace.cidr4 });
    const liveness = (await monitorsOf(stack, id)).find(({ eventName }) => eventName === 'VM_ALIVE');
    expect(liveness).to.include({ verdict: true, source: 'probe' });

    namespace.remove(addresses()[0]);
    expect(await automatic(stack, id, 1)).to.include({ operation: 'HEAL' });
    await cleared(stack, id);

    snmpd.setGauge(95);
    expect((await alarmed(stack, id, 'VM_OVERLOADED')).faultDetails[0]).to.include('at 95');
    expect(await automatic(stack, id, 2)).to.include({ operation: 'SCALE_TO_LEVEL' });
    expect(await vmsOf(stack, id)).to.have.length(2);
    snmpd.setGauge(10);
    await cleared(stack, id);
    expect(
      JSON.stringify([stack.api.seen, stack.logs, await stack.db.collection('monitors').find().toArray()]),
    ).not.to.include(COMMUNITY);
    await stack.api.terminate(id);
  });
});
