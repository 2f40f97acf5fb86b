import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'chai';
import { pino } from 'pino';
import { z } from 'zod';
import { Engine } from '../../../src/lifecycle/engine.js';
import { deliverPromptly } from '../../../src/lifecycle/subscriptions.js';
import { Settings } from '../../../src/schemas/settings.js';
import { openStore } from '../../../src/store/open-store.js';
import type { Store } from '../../../src/store/store.js';
import { sharedBackends } from '../../support/backends.js';
import { startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { cp, link, packageOf, vdu } from '../../support/vnfs.js';
import { until } from '../../support/wait.js';

export const VNFD = 'plain';
const KEY = 'a key that only these tests encrypt with';

/** A server, a VNF without KPIs, so that all its alarms and samples are the test's, and a second way into its store. */
export function useScene(more: Partial<Record<keyof Settings, unknown>> = {}) {
  const stack = useStack({ 'encryption.key': KEY, ...more });
  const subscribers: { close(): void }[] = [];
  const scene = {
    stack,
    store: undefined as unknown as Store,
    settings: Settings.parse(more),
    async deploy() {
      const id = await stack.api.create(VNFD);
      await stack.api.run(id, 'instantiate', { flavourId: 'default', vimConnectionInfo: [stack.sandbox.connection] });
      return id;
    },
    async subscribe(path: string, filter?: object) {
      const subscriber = await startSubscriber();
      subscribers.push(subscriber);
      const { body } = await stack.api.expect(201, 'POST', path, { callbackUri: subscriber.url, filter });
      /** All that was posted for it so far, once that has been delivered. */
      const mail = async (checked = true) => {
        await until(
          'the outbox to empty',
          async () => !(await scene.store.outbox.findOne({ subscriptionId: body.id })),
        );
        return checked ? subscriber.all() : subscriber.calls.flatMap((call) => call.body || []);
      };
      return { ...body, mail };
    },
  };
  before(async () => {
    const uri = new URL((await sharedBackends()).mongoUri);
    uri.pathname = `/${stack.db.databaseName}`;
    scene.store = await openStore(uri.href, KEY);
    // As the server does, so that this store's mail need not wait for the sweeper.
    const engine = new Engine(stack.temporal, stack.taskQueue, false);
    deliverPromptly({ store: scene.store, engine, log: pino({ level: 'silent' }) } as any);
    const nodes = { app: vdu(2, 2), inner: link('10.9.0.0/24'), app_cp: cp('app', 0, 'inner') };
    await stack.api.onboard(await packageOf(VNFD, { default: { nodes } }));
  });
  afterEach(async () => {
    await scene.store.subscriptions.deleteMany({});
    for (const subscriber of subscribers.splice(0)) subscriber.close();
  });
  after(() => scene.store?.close());
  return scene;
}

export const only = (...vnfInstanceIds: string[]) => ({ vnfInstanceSubscriptionFilter: { vnfInstanceIds } });

/** Checks a reply as a client of our own OpenAPI document would, and also that the schema leaves no member out. */
export function expectShape(schema: z.ZodType, body: unknown) {
  const ajv = new Ajv2020({ strict: false });
  addFormats.default(ajv);
  const { id, ...json } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  expect(ajv.validate(json, body), ajv.errorsText()).to.equal(true);
  expect(JSON.parse(JSON.stringify(schema.parse(body)))).to.deep.equal(body);
}
