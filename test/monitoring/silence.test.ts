import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { until } from '../support/wait.js';
import { AGENTS, alarmed, alarmsOf, alive, automatic, automaticOf, backdate, cleared } from '../support/watched.js';
import { deployWatched, monitorsOf, startRemoteAgent, useWatchedStack, vmsOf, weighed } from '../support/watched.js';

describe('silent networks, agents and servers', () => {
  const stack = useWatchedStack({ 'encryption.key': randomUUID(), 'monitoring.takeoverSeconds': 5 });

  it('raises one alarm and heals nothing when most VMs fall silent, and heals the one that stays so', async () => {
    const id = await deployWatched(stack, { size: 6, kpis: [alive(undefined, { metric_occurrences_false: 3 })] });
    const [dead, ...others] = await vmsOf(stack, id);
    for (const { vimId } of [dead, ...others]) stack.sandbox.breakVm(vimId);
    const alarm = await alarmed(stack, 'local_mona', 'MANY_VMS_SILENT');
    expect(alarm.faultDetails[0]).to.match(/[56] of the agent's 6 VMs/);
    const isOld = ({ verdict, verdictTime }: any) => verdict === false && Date.now() - Date.parse(verdictTime) > 4000;
    await until('verdicts that would have been acted on', async () => (await monitorsOf(stack, id)).every(isOld));
    expect(await stack.api.get(`${AGENTS}/local_mona`)).to.include({ braked: true });
    expect([await automaticOf(stack, id), await alarmsOf(stack, id)]).to.deep.equal([[], []]);

    for (const { vimId } of others) stack.sandbox.mendVm(vimId);
    expect((await automatic(stack, id, 1)).operationParams.vnfcInstanceId).to.deep.equal([dead.vnfcId]);
    await cleared(stack, 'local_mona');
    await stack.api.terminate(id);
  });

  it('raises an alarm for a silent agent, and does not heal on its last word', async () => {
    let agent = await startRemoteAgent(stack, 'edge');
    const id = await deployWatched(stack, { agent: 'dmonaName://edge', switches: {} });
    stack.sandbox.breakVm((await vmsOf(stack, id))[0].vimId);
    await alarmed(stack, id, 'VM_DOWN');
    await weighed(stack, id);
    await agent.stop();
    await until('the agent to be silent', async () => {
      await backdate(stack, 'edge');
      return (await alarmsOf(stack, 'edge')).length > 0;
    });
    await alarmed(stack, 'edge', 'MONITORING_AGENT_SILENT');

    await stack.api.run(id, 'modify', { vnfConfigurableProperties: { isAutohealEnabled: true } });
    const dues = new Set<number>();
    await until('it to be weighed twice', async () => {
      const { dueAt } = (await stack.db.collection('monitors').findOne({ instanceId: id }))!;
      if (dueAt > new Date()) dues.add(Math.round(dueAt.getTime() / 5000));
      return Math.max(...dues) - Math.min(...dues) > 1;
    });
    expect(await automaticOf(stack, id)).to.deep.equal([]);

    agent = await startRemoteAgent(stack, 'edge');
    await cleared(stack, 'edge');
    await automatic(stack, id, 1);
    await stack.api.terminate(id);
    await agent.stop();
  });

  it('heals once with two servers, and takes over the share of one that has died', async () => {
    const agents = stack.db.collection<any>('agents');
    const stop = await stack.addServer();
    const id = await deployWatched(stack, { size: 2 });
    const [first, second] = await vmsOf(stack, id);
    stack.sandbox.breakVm(first.vimId);
    await automatic(stack, id, 1);
    await cleared(stack, id);
    expect(Object.keys((await agents.findOne({ _id: 'local_mona' })).servers)).to.have.length(2);
    expect(await automaticOf(stack, id)).to.have.length(1);
    await stop();

    const beats = new Set<number>();
    await until('the other server to work alone', async () => {
      beats.add((await agents.findOne({ _id: 'local_mona' })).lastSeenAt.getTime());
      return beats.size > 2;
    });

    const shares = () =>
      stack.logs
        .filter((line) => line.includes('The assignments have changed'))
        .map((line) => JSON.parse(line).monitors);
    const known = shares().length;
    await until('the server to hand its share over', async () => {
      // So many that the VNF falls to one of them. They probe nothing, and die once they have it.
      const ghosts = Array.from({ length: 5000 }, (_, index) => [`ghost${index}`, new Date()]);
      await agents.updateOne({ _id: 'local_mona' }, { $set: { servers: Object.fromEntries(ghosts) } });
      return shares().slice(known).includes(0);
    });
    stack.sandbox.breakVm(second.vimId);
    expect((await automatic(stack, id, 2)).operationParams.vnfcInstanceId).to.deep.equal([second.vnfcId]);
  });
});
