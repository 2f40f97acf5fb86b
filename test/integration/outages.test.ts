import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { startMongoDb } from '../../src/cli/embedded/mongodb.js';
import { isStoreOutage } from '../../src/store/outages.js';
import { scratchFolder } from '../support/backends.js';

describe('telling an outage of MongoDB from a refusal', () => {
  it('sees through the error in which the driver wraps the cause of a failed bulk write', async () => {
    const mongo = await startMongoDb({ dataDir: scratchFolder(), report: console.log });
    const client = new MongoClient(mongo.uri, { serverSelectionTimeoutMS: 2000 });
    const things = client.db('test').collection<{ _id: number }>('things');
    const verdictOn = (call: Promise<unknown>) => call.then(() => 'no error', isStoreOutage);
    try {
      expect(await verdictOn(things.insertMany([{ _id: 1 }, { _id: 1 }]))).to.equal(false);
      await mongo.stop();
      expect(await verdictOn(things.findOne())).to.equal(true);
      expect(await verdictOn(things.insertMany([{ _id: 2 }]))).to.equal(true);
      expect(await verdictOn(things.bulkWrite([{ deleteOne: { filter: { _id: 1 } } }]))).to.equal(true);
    } finally {
      await Promise.all([client.close(), mongo.stop()]);
    }
  });
});
