import { portableContract } from '../contract.js';
import { lifecycleSuite } from '../lifecycle.js';
import { startStandIn } from './stand-in.js';

describe('Cisco CSP, on its simulator', () => {
  portableContract(startStandIn);
  lifecycleSuite(startStandIn);
});
