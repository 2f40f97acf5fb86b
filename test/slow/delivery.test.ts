import { expect } from 'chai';
import { SUBSCRIPTIONS } from '../support/client.js';
import { startSubscriber, type Answerer } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { WEB, webPackage } from '../support/vnfs.js';
import { latch, until } from '../support/wait.js';

describe('a stream of notifications', function () {
  this.timeout(300_000);
  const stack = useStack({ 'notification.timeoutSeconds': 120 });
  before(async () => stack.api.onboard(await webPackage()));
  afterEach(async () => {
    for (const { id } of await stack.api.get(SUBSCRIPTIONS))
      await stack.api.expect(204, 'DELETE', `${SUBSCRIPTIONS}/${id}`);
  });

  async function subscribe(answer?: Answerer) {
    const subscriber = await startSubscriber(answer);
    const { id } = await stack.api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
    const events = async (runId?: string): Promise<any[]> =>
      (await stack.temporal.workflow.getHandle(`notifications-${id}`, runId).fetchHistory()).events!;
    return { ...subscriber, events, told: () => subscriber.all().map(({ vnfInstanceId }) => vnfInstanceId) };
  }

  it('sends no signal for what waits behind another notification, and delivers it all the same', async () => {
    const gate = latch();
    const subscriber = await subscribe(async ({ method }) => {
      if (method === 'POST') await gate.opened;
      return { status: 204 };
    });
    const ids = [await stack.api.create(WEB)];
    await until('the first delivery', () => subscriber.calls.some(({ method }) => method === 'POST'));

    while (ids.length < 30) ids.push(await stack.api.create(WEB));
    gate.open();

    await until('the backlog', () => subscriber.told().length === ids.length);
    expect(subscriber.told()).to.deep.equal(ids);
    const signals = (await subscriber.events()).filter((event) => event.workflowExecutionSignaledEventAttributes);
    expect(signals).to.have.length(1);
  });

  it('keeps each run of its workflow short enough for a busy worker to replay', async () => {
    const subscriber = await subscribe();
    const ids: string[] = [];

    while (ids.length < 100) {
      ids.push(await stack.api.create(WEB));
      await until('its notification', () => subscriber.told().length === ids.length);
    }

    expect(subscriber.told()).to.deep.equal(ids);
    const last = await subscriber.events();
    const { continuedExecutionRunId: previous } = last[0].workflowExecutionStartedEventAttributes;
    expect(previous, 'an earlier run').to.not.equal('');
    for (const events of [last, await subscriber.events(previous)]) expect(events.length).to.be.below(550);
  });
});
