import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { connectionFromEnv, openCloud } from '../support/cloud.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';

describe('an application credential of the cloud in OS_*', function () {
  this.timeout(600_000);
  const stack = useStack();

  it('serves for a VNF’s whole life', async () => {
    const connection = connectionFromEnv();
    if (!connection) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
    const cloud = await openCloud(connection);
    const path = `/users/${cloud.userId}/application_credentials`;
    const wish = { application_credential: { name: `test-${randomUUID()}` } };
    const { application_credential: made } = await cloud.call('identity', 'POST', path, wish);
    try {
      const { api } = stack;
      api.patience = 300;
      await api.onboard(await webPackage());
      const accessInfo = { applicationCredentialId: made.id, applicationCredentialSecret: made.secret };
      const id = await api.create(WEB);
      await api.run(id, 'instantiate', webRequest({ ...connection, accessInfo }));
      await expectRecordEqualsVim(api, cloud, id);
      expect(JSON.stringify(await api.instance(id))).not.to.include(made.secret);
      await api.terminate(id);
      await expectNothingLeft(cloud, id);
    } finally {
      await cloud.call('identity', 'DELETE', `${path}/${made.id}`);
    }
  });
});
