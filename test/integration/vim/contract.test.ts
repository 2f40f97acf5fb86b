import { startSandbox, type Sandbox } from '../../../src/sandbox/sandbox.js';
import { driverContract } from '../../contract/contract.js';

describe('The OpenStack driver on the sandbox', () => {
  let sandbox: Sandbox;
  before(async () => {
    sandbox = await startSandbox({ buildMs: 20 });
  });
  driverContract(
    () => sandbox.connection,
    () => sandbox.adminConnection,
  );
  after(() => sandbox.close());
});
