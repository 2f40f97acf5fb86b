import { portableContract } from '../contract.js';
import { lifecycleSuite } from '../lifecycle.js';
import { startVCenter } from './stand-in.js';

describe('vCenter', () => {
  portableContract(startVCenter);
  lifecycleSuite(startVCenter);
});
