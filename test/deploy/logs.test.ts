import { expect } from 'chai';
import { INSTANCES, OCCURRENCES } from '../support/client.js';
import { useStack } from '../support/stack.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';

describe('the log', () => {
  const stack = useStack();
  const lines = (): any[] => stack.logs.map((line) => JSON.parse(line));
  const post = (status: number, path: string, body: unknown, requestId: string) =>
    stack.api.expect(status, 'POST', path, body, { 'x-request-id': requestId });
  before(async () => void (await stack.api.onboard(await webPackage())));

  it('ties the lines of the API and of activities to their request, instance and occurrence', async () => {
    stack.sandbox.addFault({ kind: 'error', method: 'POST', path: '/ports', status: 503, times: 1 });
    stack.sandbox.addFault({ kind: 'server-error', name: 'db', times: 2 });
    const deploy = async (requestId: string) => {
      const { id } = await post(201, INSTANCES, { vnfdId: WEB }, `create-${requestId}`);
      const started = await post(
        202,
        `${INSTANCES}/${id}/instantiate`,
        webRequest(stack.sandbox.connection),
        requestId,
      );
      await stack.api.settled(started.id, 'FAILED_TEMP');
      return { requestId, vnfInstanceId: id, occurrenceId: started.id };
    };
    // Side by side, so that ids which leaked from one to the other would show.
    const both = await Promise.all([deploy('first'), deploy('second')]);

    for (const ids of both) {
      const own = lines().filter(({ requestId }) => requestId === ids.requestId);
      for (const line of own) expect(line).to.include(ids);
      expect(own.map(({ msg }) => msg))
        .to.include.members(['INSTANTIATE was accepted', 'INSTANTIATE is PROCESSING', 'INSTANTIATE is FAILED_TEMP'])
        .and.satisfy((all: string[]) => all.some((msg) => msg.startsWith('create port')));
      expect(own.find(({ status }) => status)).to.include({ method: 'POST', status: 202, level: 30 });
      expect(lines().find(({ requestId }) => requestId === `create-${ids.requestId}`)).to.include({
        vnfInstanceId: ids.vnfInstanceId,
        status: 201,
      });
    }
    const again = lines().find(({ msg }) => msg === 'An activity will be tried again');
    expect(again).to.include(both.find(({ requestId }) => requestId === again.requestId)!);

    const [{ requestId, ...ids }] = both;
    await post(202, `${OCCURRENCES}/${ids.occurrenceId}/retry`, undefined, 'third');
    await stack.api.settled(ids.occurrenceId);
    expect(lines().find(({ msg }) => msg === 'retry was accepted')).to.include({ ...ids, requestId: 'third' });
    expect(lines().find(({ msg }) => msg === 'INSTANTIATE is COMPLETED')).to.include({ ...ids, requestId });
  });

  it('makes an id for a request without a usable one, returns it, and leaves the query out', async () => {
    for (const headers of [{}, { 'x-request-id': 'two "words"' }, { 'x-request-id': 'x'.repeat(129) }]) {
      const reply = await stack.api.expect(404, 'GET', '/nowhere?token=recognisable', undefined, headers as any);
      const id = reply.headers.get('x-request-id');
      expect(id).to.match(/^[\da-f-]{36}$/);
      expect(lines().find(({ requestId }) => requestId === id)).to.include({
        path: '/nowhere',
        status: 404,
        level: 20,
      });
    }
    expect(stack.logs.join()).not.to.include('recognisable');
  });
});
