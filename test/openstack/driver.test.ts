import { driverContract } from '../contract/contract.js';
import { adminConnectionFromEnv, connectionFromEnv } from '../support/cloud.js';
import { portableContract } from '../vims/contract.js';
import { onCloud } from '../vims/openstack/stand-in.js';

function connection() {
  const found = connectionFromEnv();
  if (found) return found;
  throw new Error(
    'OS_AUTH_URL is not set, so there is no cloud to test on. Start one with "test/openstack-lab/openstack-lab up", ' +
      'then run: eval "$(test/openstack-lab/openstack-lab env)"',
  );
}

describe('The OpenStack driver on the cloud in OS_*', function () {
  this.timeout(180_000);
  portableContract(() => onCloud(connection()));
  describe('what is special to OpenStack', () => driverContract(connection, adminConnectionFromEnv));
});
