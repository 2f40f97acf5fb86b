import { expect } from 'chai';
import { findBinary } from '../../src/cli/embedded/binary.js';
import { MONGODB } from '../../src/cli/embedded/mongodb.js';
import { vnfm } from '../support/server-process.js';

describe('a machine with only Node and pip', () => {
  it('runs the whole demonstration on the MongoDB of the pinned wheel', async function () {
    this.timeout(600_000);
    const { path } = await findBinary({ ...MONGODB, conda: undefined }, { report: console.log });
    const demo = vnfm(['demo', '--once'], { VNFM_MONGODB_BINARY: path });
    expect(await demo.exited, demo.output()).to.equal(0);
  });
});
