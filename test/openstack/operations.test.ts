import { expect } from 'chai';
import { OCCURRENCES } from '../support/client.js';
import { connectionFromEnv, openCloud, type Cloud } from '../support/cloud.js';
import { deleteBehindOurBack, named } from '../support/meddling.js';
import { startRefusingProxy, type ProxiedCall } from '../support/refusing-proxy.js';
import { expectRestored, expectTruth, snapshot } from '../support/restored.js';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft } from '../support/truth.js';
import {
  on,
  REDEPLOY,
  SCALE_IN,
  SCALE_OUT,
  START,
  STOP,
  TWIN,
  twinPackage,
  twinRequest,
  TWO,
} from '../support/twin.js';

type Rule = (call: ProxiedCall) => boolean | void;

/** Refuses such calls once `skip` of them have passed. */
function refuse(method: string, path: RegExp, skip = 0): () => Rule {
  return () => {
    let seen = 0;
    return (call) => call.method === method && path.test(call.path) && seen++ >= skip;
  };
}

/** The lab's hypervisor reads this key, and lets the server end in ERROR. */
function failSpawn(): Rule {
  return ({ body }) => {
    if (body?.server) body.server.metadata.lab_fail_spawn = 'The test fails this build.';
  };
}

/** One VNF's life. Each fault strikes late, so that the rollback has work to do. */
const LIFE: [title: string, task: string, body: object | undefined, fault: () => Rule, servers: number][] = [
  ['instantiate', 'instantiate', undefined, failSpawn, 1],
  ['scale out', 'scale', SCALE_OUT, refuse('POST', /\/servers$/), 2],
  ['heal by reboot', 'heal', { healScript: 'REBOOT_ONLY' }, refuse('POST', /\/action$/, 1), 2],
  ['operate to stop', 'operate', STOP, refuse('POST', /\/action$/, 1), 2],
  ['operate to start', 'operate', START, refuse('POST', /\/action$/, 1), 2],
  ['scale in', 'scale', SCALE_IN, refuse('DELETE', /\/volumes\//), 1],
  ['heal by redeploy', 'heal', REDEPLOY, failSpawn, 1],
  ['change_ext_conn', 'change_ext_conn', on('data'), refuse('DELETE', /\/ports\//), 1],
  ['change_flavour', 'change_flavour', { newFlavourId: 'large' }, refuse('POST', /\/servers$/), 2],
  ['scale_to_level', 'scale_to_level', TWO, refuse('POST', /\/servers$/), 3],
  ['terminate', 'terminate', { terminationType: 'GRACEFUL' }, refuse('DELETE', /\/servers\//, 2), 0],
];

describe('Every operation on the cloud in OS_*', function () {
  this.timeout(600_000);
  const connection = connectionFromEnv();
  before(() => {
    if (!connection) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
  });
  // For a while, Nova's scheduler still counts a deleted VM that failed to build, and the lab has only two hosts.
  const stack = useStack({ 'placement.softAffinity': true });
  let cloud: Cloud;
  let proxy: Awaited<ReturnType<typeof startRefusingProxy>>;
  let id: string;

  before(async () => {
    [cloud, proxy] = await Promise.all([openCloud(connection!), startRefusingProxy(connection!)]);
    stack.api.patience = 300;
    await stack.api.onboard(await twinPackage());
    id = await stack.api.create(TWIN, { vnfInstanceName: 'twin' });
  });
  after(() => proxy?.close());

  describe('in one life', function () {
    this.bail(true);
    after(async () => {
      const { api } = stack;
      proxy.rule = undefined;
      for (const occurrence of await api.get(OCCURRENCES))
        if (occurrence.operationState === 'FAILED_TEMP') await api.decide(occurrence.id, 'fail');
      if ((await api.instance(id))._links.terminate) await api.terminate(id);
      await expectNothingLeft(cloud, id);
    });

    for (const [title, task, body, fault, servers] of LIFE) {
      if (task === 'terminate') {
        it('modify, and heal what was deleted behind its back', async () => {
          const { api } = stack;
          const counts = await countsOf(cloud, id);
          const { changedInfo } = await api.run(id, 'modify', {
            vimConnectionInfo: [{ id: connection!.id, extra: { a: 1 } }],
          });
          expect(changedInfo.vimConnectionInfo[0].extra).to.deep.equal({ a: 1 });
          await deleteBehindOurBack(cloud, 'servers', await named(cloud, id, 'servers', 'aux-0'));
          await deleteBehindOurBack(cloud, 'ports', await named(cloud, id, 'ports', '1-app_int'));
          await deleteBehindOurBack(cloud, 'volumes', await named(cloud, id, 'volumes', '1-app_data'));

          const { warnings } = await api.run(id, 'heal', {});

          expect(warnings).to.deep.equal(['Volume app-1/app_data was re-created: the data on it is lost.']);
          expect(await countsOf(cloud, id)).to.deep.equal(counts);
          await expectTruth(api, cloud, id);
        });
      }

      it(`${title}: fails and is rolled back, then fails and is retried`, async () => {
        const { api } = stack;
        const failing = async () => {
          proxy.rule = fault();
          const occurrence = await api.run(id, task, body ?? twinRequest(proxy.connection), 'FAILED_TEMP');
          proxy.rule = undefined;
          expect(occurrence.error.detail).to.match(/The test (refuses|fails) this/);
          return occurrence.id;
        };
        const before = await snapshot(api, cloud, id);

        await expectRestored(api, cloud, before, await api.decide(await failing(), 'rollback'));
        await api.decide(await failing(), 'retry');

        await expectTruth(api, cloud, id);
        expect(await countsOf(cloud, id)).to.include({ servers });
      });
    }
  });
});
