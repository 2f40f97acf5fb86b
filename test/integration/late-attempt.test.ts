import { expect } from 'chai';
import { useStack } from '../support/stack.js';
import { countsOf, expectRecordEqualsVim } from '../support/truth.js';
import { deployWeb, webPackage } from '../support/vnfs.js';

describe('an attempt that Temporal has given up on', () => {
  const stack = useStack();

  it('does not fail the operation by beginning its step after its successor', async () => {
    const { api, sandbox, cloud, db } = stack;
    await api.onboard(await webPackage());
    let overtaken = 0;
    sandbox.intercept(async ({ method, path, moment }) => {
      if (method !== 'POST' || !path.endsWith('/servers') || moment !== 'after') return;
      // This is all that such an attempt writes before it learns that it is cancelled.
      const running = { 'action.spec.kind': 'server', done: false, attempts: 1 };
      const { modifiedCount } = await db.collection('steps').updateMany(running, { $inc: { attempts: 1 } });
      overtaken += modifiedCount;
    });

    const { id } = await deployWeb(stack);

    expect(overtaken).to.equal(2);
    await expectRecordEqualsVim(api, cloud, id);
    expect(await countsOf(cloud, id)).to.include({ servers: 2, ports: 3 });
  });
});
