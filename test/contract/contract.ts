import { expect } from 'chai';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';
import { adminOrSkip, openCloud, type Cloud } from '../support/cloud.js';
import { Bench, idsOf } from './bench.js';
import { day0Contract } from './day0.js';
import { lookUpContract } from './look-up.js';
import { networkContract } from './networks.js';
import { securityContract } from './security.js';
import { serverContract } from './servers.js';
import { volumeContract } from './volumes.js';

/** Filled in before each test. */
export interface Stage {
  bench: Bench;
  /** For checking what the driver did, and for acting behind its back. */
  cloud: Cloud;
  /** The same two for the administrator, in its own project. Skips the test where there is none. */
  admin(context: Mocha.Context): Promise<Pick<Stage, 'bench' | 'cloud'>>;
}

/**
 * What the OpenStack driver promises beyond test/vims/contract.ts, on any cloud that has the seeds of test/openstack-lab and where the user is an ordinary
 * member. Others may use the project meanwhile: each test looks only at what it made.
 */
export function driverContract(
  connection: () => VimConnectionInfo,
  adminConnection: () => VimConnectionInfo | undefined,
): void {
  const stage = {} as Stage;
  const owners: string[] = [];
  const admins: Pick<Stage, 'bench' | 'cloud'>[] = [];

  stage.admin = async (context) => {
    const info = adminOrSkip(context, adminConnection());
    const admin = { cloud: await openCloud(info), bench: new Bench(info) };
    admins.push(admin);
    return admin;
  };

  before(async () => {
    stage.cloud = await openCloud(connection());
  });

  beforeEach(() => {
    stage.bench = new Bench(connection());
    owners.push(stage.bench.owner);
  });

  afterEach(async () => {
    for (const { bench, cloud } of [stage, ...admins.splice(0)]) {
      await bench.clear();
      await bench.close();
      await cloud.removeCreated();
    }
  });

  describe('look-ups and login', () => lookUpContract(stage));
  describe('networks and ports', () => networkContract(stage));
  describe('security', () => securityContract(stage));
  describe('volumes', () => volumeContract(stage));
  describe('servers and groups', () => serverContract(stage));
  describe('day-0 data', () => day0Contract(stage));

  describe('in the end', () => {
    it("has left nothing in the cloud's own lists", async () => {
      const all = Object.values(await stage.cloud.inventory()).flat();
      const left = all.filter((item) => owners.some((owner) => JSON.stringify(item).includes(owner)));
      expect(idsOf(left)).to.deep.equal([]);
    });
  });
}
