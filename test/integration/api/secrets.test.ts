import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../../support/client.js';
import { startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { WEB, webPackage, webRequest } from '../../support/vnfs.js';

describe('secrets', () => {
  const stack = useStack();

  it('K1, K2: appear in no response, notification, log, history or stored document', async () => {
    const { api, sandbox, temporal, db } = stack;
    const { password, username, ...project } = sandbox.connection.accessInfo;
    const secrets = [password as string, 'wrong-8f2a', 'callback-51c7', 'input-77d0', 'metadata-0b3e', 'url-93aa'];
    const subscriber = await startSubscriber();
    const authentication = { authType: ['BASIC'], paramsBasic: { userName: 'nfvo', password: 'callback-51c7' } };
    await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url, authentication });
    await api.onboard(await webPackage());
    const id = await api.create(WEB, { metadata: { apiKey: 'metadata-0b3e' } });
    const additionalParams = { ADMIN_PASSWORD: 'input-77d0', backup: 'sftp://me:url-93aa@127.0.0.1/x' };
    const as = (secret: unknown) =>
      webRequest(
        { ...sandbox.connection, accessInfo: { ...project, credentials: { username, password: secret } } },
        { additionalParams },
      );

    const refused = await api.run(id, 'instantiate', as('wrong-8f2a'), 'ROLLED_BACK');
    expect(refused.error.title).to.equal('VimLoginFailed');
    // Waiting in FAILED_TEMP, it holds its request, grant and plan as well.
    sandbox.addFault({ kind: 'server-error', times: 1 });
    const waiting = await api.run(id, 'instantiate', as(password), 'FAILED_TEMP');
    const stored = async () =>
      Promise.all((await db.collections()).map(async (collection) => collection.find().toArray()));
    const documents = [await stored()];
    await api.decide(waiting.id, 'retry');
    const modified = await api.run(id, 'modify', {
      vimConnectionInfo: [{ id: 'spare', vimType: 'OPENSTACK', accessInfo: { password: 'wrong-8f2a' } }],
    });
    await subscriber.until(modified.id, 'COMPLETED');
    documents.push(await stored());

    const [instance] = await api.get(`${INSTANCES}?all_fields`);
    expect(instance.vimConnectionInfo[0].accessInfo).to.deep.equal({ ...project, credentials: { username } });
    await api.get(`${OCCURRENCES}?all_fields`);
    expect((await api.get(SUBSCRIPTIONS))[0]).not.to.have.property('authentication');
    const histories = [];
    for await (const { history } of temporal.workflow.list({ query: `TaskQueue='${stack.taskQueue}'` }).intoHistories())
      histories.push(history);
    expect(histories.length).to.be.at.least(4);

    const places = { responses: api.seen, notifications: subscriber.all(), logs: stack.logs, histories, documents };
    for (const [place, content] of Object.entries(places)) {
      const text = flatten(content);
      expect(text, place).to.include(place === 'histories' ? waiting.id : id);
      for (const secret of secrets) expect(text.includes(secret), `${secret} in ${place}`).to.equal(false);
    }
  });

  it('refuses to start with another key', async () => {
    const error = await stack.restart({ 'encryption.key': 'x'.repeat(32) }).catch((thrown) => thrown);
    expect(error.message).to.include('encrypted with another key');
  });
});

/** All the text in a value, that in its binary members too. */
function flatten(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  return typeof value === 'object' && value !== null ? Object.values(value).map(flatten).join(' ') : String(value);
}
