import { expect } from 'chai';
import { ALARMS } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { until } from '../support/wait.js';
import { deployWatched, GUEST_PORT, monitorsOf, startRemoteAgent } from '../support/watched.js';
import { useLab, web } from './shell.js';

describe('vnfm alarm, subscription and agent', function () {
  this.timeout(180_000);
  // Each list then takes several pages.
  const { stack, vnfm } = useLab({ 'paging.size': 1 }, { httpPort: GUEST_PORT, snmpPort: GUEST_PORT });

  it('raises, lists, acknowledges, escalates and clears an alarm, of which a subscriber hears', async () => {
    const subscriber = await startSubscriber();
    await web(stack, 'shop');
    await web(stack, 'other');
    const add = `subscription add ${subscriber.url} --to alarms --vnf shop --severity warning --user oss`;
    const env = { CALLBACK_PASSWORD: 'hush-hush' };
    expect(await vnfm.ok(add, env)).to.include('is added');

    const [{ id }, again, listed] = await Promise.all([
      vnfm.json('alarm raise shop LICENCE --severity warning --vm web-0'),
      vnfm.ok(add, env),
      vnfm.ok('subscription list'),
    ]);
    expect(again).to.include('exists already');
    expect(listed).to.match(/alarms +http\S+ .*perceivedSeverities WARNING/);
    await until('the notification', () => subscriber.all().length > 0);
    expect(subscriber.calls.at(-1)!.headers.authorization).to.equal(`Basic ${btoa('oss:hush-hush')}`);

    const short = id.slice(0, 4);
    await Promise.all([vnfm.ok(`alarm ack ${short}`), vnfm.ok(`alarm escalate ${short}`)]);
    const [alarms, vnfs] = await Promise.all([vnfm.ok('alarm list shop'), vnfm.ok('vnf list')]);
    expect(alarms).to.match(/shop +CRITICAL +LICENCE +\S+ +yes/);
    expect(vnfs).to.match(/shop .* 1 CRITICAL\n.*other .* -\n/);

    await Promise.all([vnfm.ok(`alarm clear ${short}`), vnfm.ok(`subscription delete ${subscriber.url}`)]);
    expect(await vnfm.ok(`alarm show ${short}`)).to.match(/Severity +CLEARED/);
    expect(await stack.api.get(`${ALARMS}?perceivedSeverity.neq=CLEARED`)).to.deep.equal([]);
    expect(await stack.api.get('/vnffm/v1/subscriptions')).to.deep.equal([]);
    subscriber.close();
  });

  it('lists agents and moves a VNF between them, under the old name too', async () => {
    const id = await deployWatched(stack);
    const edge = await startRemoteAgent(stack, 'edge');
    try {
      const [agents, old] = await Promise.all([
        vnfm.json(`agent list --url ${stack.api.url}`),
        vnfm.ok('monitoring agents'),
      ]);
      expect(agents.map((one: any) => one.id)).to.have.members(['local_mona', 'edge']);
      expect(old).to.match(/edge +ALIVE +0/);
      expect(await vnfm.ok('agent migrate local_mona edge')).to.include('1 of 1 VNFs were moved');
      expect((await monitorsOf(stack, id)).map(({ agent }) => agent)).to.include('edge');
      expect(await vnfm.json('agent show edge')).to.deep.include({ vnfInstanceIds: [id] });
    } finally {
      await edge.stop();
    }
  });
});
