import { expect } from 'chai';
import { connectionFromEnv, openCloud } from '../support/cloud.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { alarmsOf, alive, automatic, cleared, startWatched, vmsOf } from '../support/watched.js';

describe('monitoring on the cloud in OS_*', function () {
  this.timeout(900_000);
  const stack = useStack({
    'monitoring.coolDownSeconds': 0,
    'egress.allow': process.env.VNFM_EGRESS_ALLOW ?? '127.0.0.0/8,::1/128',
  });

  it('alarms, heals and clears a VM that is stopped behind our back, twice in a row', async () => {
    const connection = connectionFromEnv();
    if (!connection) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
    const cloud = await openCloud(connection);
    const { api } = stack;
    api.patience = 300;
    const { id, occurrenceId } = await startWatched(stack, { connection, kpis: [alive({ type: 'VIM_STATE' })] });
    await api.settled(occurrenceId);
    try {
      for (const nth of [1, 2]) {
        await cloud.call('compute', 'POST', `/servers/${(await vmsOf(stack, id))[0].vimId}/action`, {
          'os-stop': null,
        });
        expect(await automatic(stack, id, nth)).to.include({ operation: 'HEAL' });
        await cleared(stack, id);
        expect((await alarmsOf(stack, id)).map(({ probableCause }) => probableCause)).to.deep.equal(
          Array(nth).fill('VM_DOWN'),
        );
        await expectRecordEqualsVim(api, cloud, id);
      }
    } finally {
      await api.terminate(id);
    }
    await expectNothingLeft(cloud, id);
  });
});
