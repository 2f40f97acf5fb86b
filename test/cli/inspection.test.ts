import { expect } from 'chai';
import { PACKAGES } from '../support/client.js';
import { act, deleteBehindOurBack, named } from '../support/meddling.js';
import { hold, labelsOf } from '../support/steering.js';
import { webRequest } from '../support/vnfs.js';
import { deployWatched, GUEST_PORT } from '../support/watched.js';
import { startStandIn as startCsp } from '../vims/csp/stand-in.js';
import { DISKLESS, disklessPackage } from '../vims/example.js';
import { startVcd } from '../vims/vcd/stand-in.js';
import { harmless, useLab, web } from './shell.js';

const EXT = '/vnflcm/v1/ext/vnf_instances';

describe('previews and audits', function () {
  this.timeout(180_000);
  const { stack, vnfm } = useLab({}, { httpPort: GUEST_PORT, snmpPort: GUEST_PORT });

  /** Previews a task, runs it, and returns the steps once they have proved to be the same. */
  async function proven(id: string, task: string, request: object) {
    const { body } = await harmless(stack, () =>
      stack.api.expect(200, 'POST', `${EXT}/${id}/preview/${task}`, request),
    );
    const planned: string[] = body.steps.map(({ label }: any) => label);
    const taken = await labelsOf(stack, (await stack.api.run(id, task, request)).id);
    expect(taken.filter((label) => /\b(VM|port|volume|network) \S/.test(label))).to.have.members(planned);
    return planned;
  }

  it('previews the very steps that each operation then takes', async () => {
    const id = await web(stack, 'shop');
    const on = (resourceId: string) => ({
      extVirtualLinks: [{ id: 'management', resourceId, extCps: [{ cpdId: 'web_mgmt' }] }],
    });
    expect(await proven(id, 'change_ext_conn', on('mgmt'))).to.deep.equal([]);
    expect(await proven(id, 'change_ext_conn', on('data'))).to.include('attach port web-0/web_mgmt');
    expect(await proven(id, 'scale', { type: 'SCALE_OUT', aspectId: 'web_tier' })).to.include('create VM web-1');
    await deleteBehindOurBack(stack.cloud, 'servers', await named(stack.cloud, id, 'servers', 'web-1'));
    expect(await proven(id, 'heal', {})).to.deep.equal(['create VM web-1']);
    await act(stack.cloud, await named(stack.cloud, id, 'servers', 'db-0'), { 'os-stop': null }, 'SHUTOFF');
    expect(await proven(id, 'operate', { changeStateTo: 'STARTED' })).to.deep.equal(['start VM db-0']);
    expect(await proven(id, 'terminate', { terminationType: 'GRACEFUL' })).to.include('shut down VM web-1');
  });

  it('previews the waits for liveness', async () => {
    const id = await deployWatched(stack);
    expect((await proven(id, 'heal', { healScript: 'REBOOT_ONLY' })).join()).to.match(/reboot VM .*come alive/);
    await stack.api.terminate(id);
  });

  it('has a dry run for each command, which is refused as the command would be', async () => {
    await web(stack, 'dry');
    const plans = {
      'scale dry to large': 'create VM web-2',
      'heal dry --vm db-0': 'reboot VM db-0',
      'stop dry --force': 'stop VM web-0',
      'start dry': 'would have nothing to do',
      'reboot dry': 'reboot VM web-0',
      'monitor dry off': 'disable the monitors of VM web-0',
      'change dry --network mgmt=data': 'on data',
      'change dry --description new': 'change vnfInstanceDescription',
      'terminate dry --delete': 'delete volume db-0/db_data',
    };
    await harmless(stack, () =>
      Promise.all([
        ...Object.entries(plans).map(async ([words, step]) =>
          expect(await vnfm.ok(`vnf ${words} --dry-run`)).to.include(step),
        ),
        vnfm.refused('vnf scale dry out 9 --dry-run').then((message) => expect(message).to.include('numberOfSteps 9')),
      ]),
    );
  });

  it('finds what is missing, changed and orphaned, and changes nothing', async () => {
    const { cloud, api } = stack;
    const id = await web(stack, 'drifting', { instantiationLevelId: 'large' });
    expect(await vnfm.ok('vnf audit drifting')).to.equal('drifting matches the VIM, in 13 resources.\n');

    const server = (ending: string) => named(cloud, id, 'servers', ending);
    await deleteBehindOurBack(cloud, 'servers', await server('web-2'));
    await act(cloud, await server('db-0'), { 'os-stop': null }, 'SHUTOFF');
    const { id: portId, name, description, network_id } = await named(cloud, id, 'ports', 'web-1-web_mgmt');
    await cloud.call('compute', 'DELETE', `/servers/${(await server('web-1')).id}/os-interface/${portId}`);
    const { port: twin } = await cloud.call('network', 'POST', '/ports', { port: { name, description, network_id } });

    const [all, shown] = await harmless(stack, () =>
      Promise.all([vnfm.json('vnf audit', 1), vnfm.run(1, 'vnf audit drifting')]),
    );
    const [{ findings }, ...others] = all.filter((one: any) => one.findings.length > 0);
    expect(others).to.deep.equal([]);
    expect(findings.map(({ type, label, detail }: any) => `${type} ${label}: ${detail}`)).to.have.members([
      'MISSING web-2: The VIM no longer has it.',
      'CHANGED db-0: It is off, and should be running.',
      'CHANGED web-1/web_mgmt: It is detached, and belongs to VM web-1.',
      "ORPHANED web-1/web_mgmt: This port has the VNF's marker, and is in no record.",
    ]);
    expect(shown.out).to.include(twin.id).and.include('vnfm vnf heal drifting --dry-run');

    expect(await proven(id, 'heal', {})).to.include(`delete stray port ${twin.id}`);
    expect((await api.get(`${EXT}/${id}/audit`)).findings).to.deep.equal([]);
  });

  for (const [title, start] of Object.entries({ 'Cisco CSP': startCsp, 'vCloud Director': startVcd })) {
    it(`previews and audits on ${title}`, async () => {
      const { api } = stack;
      const vim = await start();
      try {
        if ((await api.get(`${PACKAGES}?vnfdId=${DISKLESS}`)).length === 0) await api.onboard(await disklessPackage());
        const id = await api.create(DISKLESS);
        const extVirtualLinks = [{ id: 'm', resourceId: vim.seeds.networks[0].name, extCps: [{ cpdId: 'web_mgmt' }] }];
        await proven(id, 'instantiate', webRequest(vim.connection, { extVirtualLinks }));
        expect(await api.get(`${EXT}/${id}/audit`)).to.deep.include({ recorded: 6, findings: [] });

        const [first, second] = (await api.instance(id)).instantiatedVnfInfo.vnfcResourceInfo;
        await vim.destroy(first.computeResource.resourceId);
        await vim.powerOff(second.computeResource.resourceId);
        const { findings } = await api.get(`${EXT}/${id}/audit`);
        expect(findings.map(({ type, kind }: any) => `${type} ${kind}`)).to.have.members([
          'MISSING server',
          'CHANGED server',
        ]);
      } finally {
        await vim.stop();
      }
    });
  }

  it('exits with 2 when it cannot tell', async () => {
    const id = await web(stack, 'unsure');
    const { reached, release } = hold(stack, /POST/, /\/servers$/);
    const scaling = await stack.api.start(id, 'scale', { type: 'SCALE_OUT', aspectId: 'web_tier' });
    await reached;
    expect((await vnfm.run(2, 'vnf audit unsure')).err).to.match(/unsure was not audited.*busy/);
    release();
    await stack.api.settled(scaling);
    stack.sandbox.addFault({ kind: 'error', path: '/volumes', status: 403, message: 'Not yours.' });
    expect((await vnfm.run(2, 'vnf audit unsure')).err).to.include('Not yours.');
  });

  it('refuses a preview whose descriptor is no VNFD', async () => {
    const request = { flavourId: 'default' };
    const descriptor = { entry: 'a.yaml', files: [{ path: 'b.yaml', text: '[' }] };
    expect(await stack.api.refused(422, 'POST', '/vnflcm/v1/ext/preview', { descriptor, request })).to.include(
      'a.yaml',
    );
    expect(await stack.api.refused(422, 'POST', '/vnflcm/v1/ext/preview', { request })).to.include('exactly one of');
  });
});
