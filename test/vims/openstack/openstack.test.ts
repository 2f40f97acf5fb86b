import { portableContract } from '../contract.js';
import { lifecycleSuite } from '../lifecycle.js';
import { onSandbox } from './stand-in.js';

describe('OpenStack, on the sandbox', () => {
  portableContract(onSandbox);
  lifecycleSuite(onSandbox);
});
