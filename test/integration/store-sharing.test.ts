import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { Descriptors } from '../../src/clients/descriptors.js';
import { openStore } from '../../src/store/open-store.js';
import { Fenced } from '../../src/store/occurrences.js';
import { getResources } from '../../src/store/resources.js';
import { recordStep } from '../../src/store/step-results.js';
import { Overtaken } from '../../src/store/steps.js';
import type { Store } from '../../src/store/store.js';
import { useStack } from '../support/stack.js';
import { TWIN, twinPackage } from '../support/twin.js';

describe('work that reaches the store at the same time', () => {
  const stack = useStack();
  let store: Store;
  before(async () => {
    const { MONGODB_URI, VNFM_ENCRYPTION_KEY } = await stack.commandEnv();
    store = await openStore(MONGODB_URI, VNFM_ENCRYPTION_KEY);
  });
  after(() => store.close());

  async function begunSteps(count: number) {
    const steps: any[] = Array.from({ length: count }, () => ({
      _id: randomUUID(),
      instanceId: randomUUID(),
      attempts: 1,
      done: false,
    }));
    await store.steps.insertMany(steps);
    return steps;
  }
  const put = (vimId: string): any => ({ put: [{ spec: { uid: 'vm', label: 'vm' }, vimId, built: true }] });
  const record = (step: any, vimId = step._id) => recordStep(store, step, put(vimId), true);
  const recorded = (steps: any[]) =>
    Promise.all(
      steps.map(async ({ instanceId }) => (await getResources(store, instanceId, { uids: ['vm'] }))[0]?.vimId),
    );

  /** The commands that MongoDB ran on a collection during the work. */
  async function commandsOn(collection: string, work: () => Promise<unknown>) {
    await store.db.command({ profile: 2 });
    await work().finally(() => store.db.command({ profile: 0 }));
    const profile = store.db.collection('system.profile');
    const commands = await profile.find({ ns: `${store.db.databaseName}.${collection}` }).toArray();
    await profile.drop();
    return commands;
  }

  it('is recorded in one transaction, and read in one query that gives each its own', async () => {
    const steps = await begunSteps(10);
    let transactions = 0;
    const counting = Object.assign(Object.create(store), {
      transaction: (work: any) => store.transaction(work).finally(() => transactions++),
    });

    await Promise.all(steps.map((step) => recordStep(counting, step, put(step._id), true)));

    expect(transactions).to.equal(1);
    const ids = steps.map(({ _id }) => _id);
    expect(await store.steps.countDocuments({ _id: { $in: ids }, done: true })).to.equal(10);
    const reads = await commandsOn('resources', async () => expect(await recorded(steps)).to.deep.equal(ids));
    expect(reads).to.have.length(1);
  });

  it('fails only for a step that is overtaken, gone or too large, and writes nothing of those', async () => {
    const steps = await begunSteps(4);
    const [sound, overtaken, gone, large] = steps;
    await store.steps.updateOne({ _id: overtaken._id }, { $inc: { attempts: 1 } });
    await store.steps.deleteOne({ _id: gone._id });

    const fenced: any[] = await Promise.allSettled([sound, overtaken, gone].map((step) => record(step)));
    const oversized = await Promise.allSettled([record(sound, 'again'), record(large, 'x'.repeat(2 ** 24))]);

    expect(fenced.map(({ reason }) => reason?.constructor)).to.deep.equal([undefined, Overtaken, Fenced]);
    expect(oversized.map(({ status }) => status)).to.deep.equal(['fulfilled', 'rejected']);
    expect(await recorded(steps)).to.deep.equal(['again', undefined, undefined, undefined]);
    expect(await store.steps.countDocuments({ _id: { $in: [overtaken._id, large._id] }, done: false })).to.equal(2);
  });

  it('shares a flavour only among the same inputs, and lets nobody change it', async () => {
    await stack.api.onboard(await twinPackage());
    const { descriptorId } = (await store.byId(store.instances, await stack.api.create(TWIN)))!;
    const vnfd = await new Descriptors(store).get(descriptorId);
    const read = (IMAGE: string) => vnfd.flavour(vnfd.flavourIds[0]!, { IMAGE });

    expect(read('image-a')).to.equal(read('image-a'));
    expect(JSON.stringify(read('image-b')))
      .to.include('"image-b"')
      .and.not.include('"image-a"');
    expect(() => Object.assign(read('image-a').vdus[0]!, { id: 'other' })).to.throw(TypeError);
  });
});
