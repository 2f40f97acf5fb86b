import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../support/client.js';
import { approve, startNfvo, startSubscriber } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { refuse } from '../support/steering.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { basic, Caller } from './caller.js';

/** The exchanges of IBM's sol003-lifecycle-driver up to 0.4.1, which sends no Version. */
describe('IBM’s v1 driver', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  let callback: Awaited<ReturnType<typeof startSubscriber>>;
  let driver: Caller;
  let id: string;

  before(async () => {
    nfvo = await startNfvo({ [WEB]: await webPackage() });
    callback = await startSubscriber(({ method }) => ({ status: method === 'POST' ? 204 : 405 }));
  });
  const stack = useStack(() => ({
    'nfvo.apiRoot': nfvo.url,
    'security.user.name': 'alm',
    'security.user.password': 'secret-of-the-driver',
  }));
  before(() => {
    driver = new Caller(stack.api.url, {
      authorization: basic('alm', 'secret-of-the-driver'),
      'content-type': 'application/json',
    });
    // Its requests have empty lists, so all of this comes with the grant.
    const { vimConnectionInfo: vimConnections, extVirtualLinks } = webRequest(stack.sandbox.connection);
    nfvo.onGrant = ({ body }) => ({
      status: 201,
      body: approve(body, body.operation === 'INSTANTIATE' ? { vimConnections, extVirtualLinks } : {}),
    });
  });
  after(() => [nfvo, callback].forEach((peer) => peer?.close()));

  /** The driver never polls. Its outcome is the first notification whose status is RESULT. */
  async function execute(task: string, body: object) {
    const { id: occurrenceId, headers } = await driver.expect(202, 'POST', `${INSTANCES}/${id}/${task}`, body);
    expect(headers.get('location')).to.equal(`${stack.api.url}${OCCURRENCES}/${occurrenceId}`);
    return until(`the result of ${task}`, () =>
      callback.all().find((one) => one.vnfLcmOpOccId === occurrenceId && one.notificationStatus === 'RESULT'),
    );
  }

  async function complete(task: string, body: object) {
    const { operationState, error } = await execute(task, { ...body, additionalParams: {} });
    expect(operationState, error?.detail).to.equal('COMPLETED');
  }

  it('is subscribed by an operator, though its callback takes only POST', async () => {
    await driver.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: `${callback.url}/vnflcm/v1/notifications` });
    expect(callback.calls.map(({ method }) => method)).to.deep.equal(['GET']);
  });

  it('creates with additionalParams, and has its package found by ?vnfdId=', async () => {
    id = await driver.create(WEB, { vnfInstanceName: 'site__web', vnfInstanceDescription: '', additionalParams: {} });
    expect(nfvo.calls[0]!.url).to.equal(`/vnfpkgm/v1/vnf_packages?vnfdId=${WEB}`);
  });

  it('instantiates with empty lists, and gets no RESULT before COMPLETED', async () => {
    const empty = { extVirtualLinks: [], extManagedVirtualLinks: [], vimConnectionInfo: [] };
    await complete('instantiate', { flavourId: 'default', instantiationLevelId: 'small', ...empty });
    const states = callback.all().filter(({ operation }) => operation === 'INSTANTIATE');
    expect(states.map((one) => `${one.notificationStatus} ${one.operationState}`)).to.deep.equal([
      'START STARTING',
      'START PROCESSING',
      'RESULT COMPLETED',
    ]);
    await expectRecordEqualsVim(driver, stack.cloud, id);
  });

  it('stops, starts and heals', async () => {
    await complete('operate', { changeStateTo: 'STOPPED', stopType: 'FORCEFUL' });
    expect((await driver.instance(id)).instantiatedVnfInfo.vnfState).to.equal('STOPPED');
    await complete('operate', { changeStateTo: 'STARTED' });
    await complete('heal', { cause: 'No answer' });
    expect((await expectRecordEqualsVim(driver, stack.cloud, id)).vnfState).to.equal('STARTED');
  });

  it('finds the cause of a failure in that first RESULT', async () => {
    refuse(stack, 'POST', '/servers$', 'No host has room.');
    const result = await execute('scale', { type: 'SCALE_OUT', aspectId: 'web_tier', numberOfSteps: 1 });
    expect(result.operationState).to.equal('FAILED_TEMP');
    expect(result.error.detail).to.include('No host has room');
    await driver.decide(result.vnfLcmOpOccId, 'fail');
  });

  it('terminates, and deletes with a Content-Type but no body', async () => {
    await complete('terminate', { terminationType: 'GRACEFUL' });
    await driver.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    await expectNothingLeft(stack.cloud, id);
  });
});
