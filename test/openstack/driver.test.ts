import { driverContract } from '../contract/contract.js';
import { adminConnectionFromEnv, connectionFromEnv } from '../support/cloud.js';

describe('The OpenStack driver on the cloud in OS_*', function () {
  this.timeout(180_000);
  driverContract(() => {
    const connection = connectionFromEnv();
    if (connection) return connection;
    throw new Error(
      'OS_AUTH_URL is not set, so there is no cloud to test on. Start one with "test/openstack-lab/openstack-lab up", ' +
        'then run: eval "$(test/openstack-lab/openstack-lab env)"',
    );
  }, adminConnectionFromEnv);
});
