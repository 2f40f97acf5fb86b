import { expect } from 'chai';
import { INSTANCES, OCCURRENCES } from '../support/client.js';
import { WEB, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { DISKLESS, disklessPackage, MOVABLE, movablePackage } from './example.js';
import { ODD_NAME } from './scene.js';
import { secretsOf } from './secrets.js';
import { serve, type Served } from './served.js';
import type { SeededNetwork, StandIn, Start } from './stand-in.js';

const SCALE_OUT = { type: 'SCALE_OUT', aspectId: 'web_tier' };

/** The example VNF's life on one VIM, through the API of the built server. */
export function lifecycleSuite(start: Start): void {
  describe('the example VNF', function () {
    this.timeout(300_000);
    let vim: StandIn;
    let server: Served;
    let api: Served['api'];
    let hasVolumes: boolean;

    before(async function () {
      // The first start may have to install the stand-in.
      this.timeout(1_200_000);
      vim = await start();
      server = await serve();
      api = server.api;
      hasVolumes = !vim.type.lacks.volumes;
      await api.onboard(await webPackage());
      if (!hasVolumes) await api.onboard(await disklessPackage());
    });
    after(async () => {
      await server?.kill();
      await vim?.stop();
    });

    const create = () => api.create(hasVolumes ? WEB : DISKLESS, { vnfInstanceName: ODD_NAME });
    const link = (resourceId: string, more = {}) => ({
      extVirtualLinks: [{ id: 'management', resourceId, extCps: [{ cpdId: 'web_mgmt', ...more }] }],
    });
    const request = (connection: object = vim.connection, more = {}) => ({
      flavourId: 'default',
      vimConnectionInfo: [connection],
      ...link(vim.seeds.networks[0].name),
      ...more,
    });
    const vnfcs = async (id: string): Promise<any[]> => (await api.instance(id)).instantiatedVnfInfo.vnfcResourceInfo;
    const vmOf = async (id: string, vduId: string) =>
      (await vnfcs(id)).find((vnfc) => vnfc.vduId === vduId).computeResource.resourceId;

    /** Both the API and the stand-in show the database and this many web servers, and nothing more. */
    async function expectVnf(id: string, webs: number, running = true) {
      const [recorded, shown] = await Promise.all([vnfcs(id), vim.shown(id)]);
      const ofKind = (kind: string) => shown.filter((one) => one.kind === kind);
      const servers = ofKind('server');
      expect(recorded.map(({ vduId }) => vduId).sort()).to.deep.equal(['db', ...Array(webs).fill('web')]);
      expect(servers.map((one) => one.running)).to.deep.equal(Array(webs + 1).fill(running));
      expect(servers.reduce((sum, { volumes = 0 }) => sum + volumes, 0)).to.equal(Number(hasVolumes));
      for (const [kind, count] of [
        ['network', 1],
        ['port', 2 * webs + 1],
        ['volume', Number(hasVolumes)],
      ] as const) {
        if (!vim.traceless?.includes(kind)) expect(ofKind(kind), kind).to.have.length(count);
      }
      const macs = recorded.map(({ vnfcCpInfo }) =>
        vnfcCpInfo.map(({ cpProtocolInfo }: any) => cpProtocolInfo[0].ipOverEthernet.macAddress).sort(),
      );
      expect(macs.flat()).to.have.length(2 * webs + 1);
      if (servers[0]!.macs) expect(servers.map((one) => one.macs!.toSorted())).to.have.deep.members(macs);
    }

    async function terminate(id: string, terminationType = 'FORCEFUL') {
      await api.run(id, 'terminate', { terminationType });
      expect(await vim.shown(id)).to.deep.equal([]);
    }

    describe('through one life', () => {
      let id: string;

      it('is instantiated', async () => {
        id = await create();
        await api.run(id, 'instantiate', request());
        await expectVnf(id, 1);
      });

      it('scales out and in', async () => {
        await api.run(id, 'scale', { ...SCALE_OUT, numberOfSteps: 2 });
        await expectVnf(id, 3);
        await api.run(id, 'scale', { ...SCALE_OUT, type: 'SCALE_IN', numberOfSteps: 2 });
        await expectVnf(id, 1);
      });

      it('stops and starts, and finds nothing else to change', async () => {
        for (const changeStateTo of ['STOPPED', 'STARTED']) {
          const { resourceChanges } = await api.run(id, 'operate', { changeStateTo });
          await expectVnf(id, 1, changeStateTo === 'STARTED');
          const changes = resourceChanges.affectedVnfcs.map(({ changeType }: any) => changeType);
          expect(changes).to.deep.equal(['MODIFIED', 'MODIFIED']);
        }
      });

      it('heals a VM that is off, and one that is gone', async () => {
        const [web, db] = [await vmOf(id, 'web'), await vmOf(id, 'db')];
        await vim.powerOff(web);
        await vim.destroy(db);
        await until('the stand-in to show both faults', async () => {
          const servers = (await vim.shown(id)).filter(({ kind }) => kind === 'server');
          return servers.length === 1 && !servers[0]!.running;
        });

        await api.run(id, 'heal', {});

        await expectVnf(id, 1);
        expect(await vmOf(id, 'web')).to.equal(web);
      });

      it('rolls back a scale-out that failed', async () => {
        const web = await vmOf(id, 'web');
        const mend = vim.failServers();
        const failed = await api.run(id, 'scale', SCALE_OUT, 'FAILED_TEMP').finally(mend);
        expect(failed.error.title).to.match(/^Vim/);

        await api.decide(failed.id, 'rollback');

        await expectVnf(id, 1);
        expect(await vmOf(id, 'web')).to.equal(web);
      });

      it('moves its first interface, unless the VIM cannot, which it says before any grant', async () => {
        const [here, there] = vim.seeds.networks.map(({ name }) => link(name));
        await api.run(id, 'change_ext_conn', here!);
        if (!vim.keepsFirstInterface) await api.run(id, 'change_ext_conn', there!);
        else
          expect(await api.refused(422, 'POST', `${INSTANCES}/${id}/change_ext_conn`, there)).to.include(
            'first interface',
          );
        await expectVnf(id, 1);
      });

      it('is terminated, and leaves nothing', () => terminate(id, 'GRACEFUL'));
    });

    it('moves an interface to a fixed address on another network, and back', async () => {
      const [first, second] = vim.seeds.networks;
      await api.onboard(await movablePackage());
      const id = await api.create(MOVABLE);
      const attach = ({ name, freeAddresses }: SeededNetwork) => {
        const ipAddresses = [{ type: 'IPV4', fixedAddresses: [freeAddresses[1]] }];
        const extCps = [{ cpdId: 'side', cpConfig: [{ cpProtocolData: [{ ipOverEthernet: { ipAddresses } }] }] }];
        return { id: 'side', resourceId: name, extCps };
      };
      await api.run(id, 'instantiate', request(vim.connection, { extVirtualLinks: [attach(first)] }));
      const vm = await vmOf(id, 'vm');

      for (const network of [second, first]) {
        await api.run(id, 'change_ext_conn', { extVirtualLinks: [attach(network)] });
        // This looks at the VIM first, and would mend whatever differs from the record.
        const { resourceChanges } = await api.run(id, 'operate', { changeStateTo: 'STARTED' });
        expect(resourceChanges?.affectedVnfcs ?? []).to.deep.equal([]);
        expect(JSON.stringify(await vnfcs(id))).to.include(`"${network.freeAddresses[1]}"`);
        expect(await vmOf(id, 'vm')).to.equal(vm);
        expect((await vim.shown(id)).find(({ kind }) => kind === 'server')).to.include({ running: true });
      }
      await terminate(id);
    });

    it('leaves nothing when a failed instantiation is rolled back', async () => {
      const id = await create();
      const mend = vim.failServers();
      const failed = await api.run(id, 'instantiate', request(), 'FAILED_TEMP').finally(mend);
      await api.decide(failed.id, 'rollback');
      expect(await vim.shown(id)).to.deep.equal([]);
    });

    it('finishes an instantiation after kill -9, with each resource once', async () => {
      const id = await create();
      const hold = vim.holdNextServer();
      const occurrenceId = await api.start(id, 'instantiate', request());
      await hold.reached;
      await server.kill();
      hold.release();
      await server.start();

      await api.settled(occurrenceId);

      await expectVnf(id, 1);
      await terminate(id);
    });

    describe('with bad input', () => {
      async function refusal(body: object, vnfdId?: string) {
        const id = await (vnfdId ? api.create(vnfdId) : create());
        const detail = await api.refused(422, 'POST', `${INSTANCES}/${id}/instantiate`, body);
        expect((await api.get(OCCURRENCES)).filter(({ vnfInstanceId }: any) => vnfInstanceId === id)).to.deep.equal([]);
        return detail;
      }

      it('lists the known types for an unknown vimType', async () => {
        const detail = await refusal(request({ ...vim.connection, vimType: 'ABACUS' }));
        for (const name of ['ABACUS', ...vim.type.names]) expect(detail).to.include(name);
      });

      it('names a missing key of accessInfo', async () => {
        expect(vim.requiredKeys).not.to.deep.equal([]);
        for (const key of vim.requiredKeys) {
          const accessInfo = { ...vim.connection.accessInfo, [key]: undefined };
          expect(await refusal(request({ ...vim.connection, vimId: 'another', accessInfo }))).to.include(
            `accessInfo.${key}`,
          );
        }
      });

      it('refuses what the VIM cannot do before any grant, and tries the rest', async () => {
        if (!hasVolumes) expect(await refusal(request(), WEB)).to.match(/db_data.*virtual_storage/);
        const cpConfig = [{ cpProtocolData: [{ ipOverEthernet: { macAddress: '00:50:56:00:70:02' } }] }];
        const body = request(vim.connection, link('no-such-network', { cpConfig }));
        if (vim.type.lacks.fixedMacs) {
          expect(await refusal(body))
            .to.include(vim.type.title)
            .and.match(/web_mgmt.*macAddress/);
        } else {
          expect((await api.run(await create(), 'instantiate', body, 'ROLLED_BACK')).error.title).to.equal(
            'VimResourceMissing',
          );
        }
      });

      it('quotes an odd name of a network that is missing', async () => {
        const id = await create();
        const { error } = await api.run(id, 'instantiate', request(vim.connection, link(ODD_NAME)), 'ROLLED_BACK');
        expect(error.detail).to.include(ODD_NAME);
        expect(await vim.shown(id)).to.deep.equal([]);
      });

      it('K1: tries a wrong password once, for all operations that have it', async () => {
        const before = await vim.refusedLogins();
        const wrong = { ...vim.wrongPassword, vimId: 'another' };
        const attempt = async () => api.run(await create(), 'instantiate', request(wrong), 'ROLLED_BACK');
        const failed = [...(await Promise.all([attempt(), attempt()])), await attempt()];
        expect(failed.map(({ error }) => error.title)).to.deep.equal(Array(3).fill('VimLoginFailed'));
        expect((await vim.refusedLogins()) - before).to.equal(1);
      });

      it('K1: has shown and logged no password', () => {
        const everything = [...api.seen, server.output()].join();
        expect(secretsOf(vim)).not.to.deep.equal([]);
        expect(secretsOf(vim).filter((secret) => everything.includes(secret))).to.deep.equal([]);
      });
    });
  });
}
