import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BSON } from 'mongodb';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder } from '../support/backends.js';
import { INSTANCES, OCCURRENCES, PACKAGES, SUBSCRIPTIONS } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { startStack } from '../support/stack.js';
import { failedWeb } from '../support/steering.js';
import { deployWeb, webPackage } from '../support/vnfs.js';
import { FIXTURE_KEY, PLACEHOLDERS } from './fixtures.js';

/**
 * A package, an instantiated VNF, an instantiation that waits in FAILED_TEMP, and a subscription with undelivered
 * mail: as MongoDB holds them, as the sandbox does, and as the API shows them.
 */
export async function recordStore() {
  const stateDir = scratchFolder();
  const own = await startStack({ 'encryption.key': FIXTURE_KEY });
  const stack = { ...own, sandbox: await startSandbox({ stateDir, buildMs: 5 }) };
  const subscriber = await startSubscriber(({ method }) => ({ status: method === 'GET' ? 204 : 503 }));
  const { api, db } = stack;
  try {
    const { id: packageId } = await api.onboard(await webPackage());
    const { id, occurrence } = await deployWeb(stack);
    const authentication = { authType: ['BASIC'], paramsBasic: { userName: 'example', password: 'example' } };
    const subscription = await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url, authentication });
    const waiting = await failedWeb(stack, {}, { vnfInstanceName: 'waiting' });

    const answers = [];
    for (const path of [
      ...[`${PACKAGES}/${packageId}`, `${SUBSCRIPTIONS}/${subscription.id}`],
      ...[`${INSTANCES}/${id}`, `${INSTANCES}/${waiting.instanceId}`],
      ...[`${OCCURRENCES}/${occurrence.id}`, `${OCCURRENCES}/${waiting.id}`],
    ]) {
      const { workflowUrl, ...body } = await api.get(path);
      answers.push(JSON.stringify({ path, body }));
    }
    const documents = [];
    for (const { name } of await db.listCollections().toArray())
      for (const document of await db.collection(name).find().toArray())
        documents.push(BSON.EJSON.stringify({ collection: name, document }));

    // Opening the state again leaves one line, without the history.
    stack.sandbox.expireTokens();
    await stack.sandbox.close();
    await (await startSandbox({ stateDir })).close();
    const fileOf = (lines: string[]) =>
      `${lines.sort().join('\n')}\n`
        .replaceAll(api.url, PLACEHOLDERS.api)
        .replaceAll(subscriber.url, PLACEHOLDERS.subscriber);
    return {
      'answers.jsonl': fileOf(answers),
      'documents.jsonl': fileOf(documents),
      'openstack.jsonl': readFileSync(join(stateDir, 'openstack.jsonl'), 'utf8'),
    };
  } finally {
    subscriber.close();
    await own.stop();
  }
}
