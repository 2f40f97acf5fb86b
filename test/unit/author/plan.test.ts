import { rejects } from 'node:assert/strict';
import { expect } from 'chai';
import { planCommand } from '../../../src/cli/author/plan.js';
import { inputsOf } from '../../../src/cli/vnf/params.js';
import { EXAMPLE, folders, ROUTER, run } from './support.js';

describe('vnfm package plan', () => {
  const folderOf = folders();
  const plan = async (...args: string[]): Promise<string> => (await run(planCommand(), ...args)).out;
  const inputs = ['--param', 'CPUS=4', '--param', 'IMAGE=router=1'];

  it('shows the default level, with an input put in', async () => {
    const out = await plan(EXAMPLE, '--param', 'DB_SIZE=20 GiB');
    expect(out).to.match(/flavour default, level small\n/);
    expect(out).to.match(/^db_data +1 +20 GiB +db$/m);
    expect(out).to.match(/^web_mgmt +1 +web +external \(web_mgmt\)$/m);
    expect(out).to.match(/^Total: 2 VMs, 2 vCPUs, .* 1 volume \(20 GiB\), 1 network, 3 ports$/m);
  });

  it('gives sizes for one VM, and totals for all', async () => {
    const out = await plan(folderOf({ 'router.yaml': ROUTER }), ...inputs);
    expect(out).to.match(/^forwarder +2 +4 +2 GiB +0 GiB +router=1$/m);
    expect(out).to.include('Total: 2 VMs, 8 vCPUs, 4 GiB of memory, 0 GiB of disk, 0 volumes, 0 networks, 4 ports');
  });

  it('says what it cannot count when a flavour on the VIM sets the size', async () => {
    const text = ROUTER.replace('tosca.nodes.nfv.Vdu.Compute', 'cisco.nodes.nfv.Vdu.Compute').replace(
      'vdu_profile:',
      'configurable_properties: { additional_vnfc_configurable_properties: { vim_flavor: big } }\n        vdu_profile:',
    );
    const out = await plan(folderOf({ 'router.yaml': text }), ...inputs);
    expect(out).to.match(/^forwarder +2 +router=1 +big$/m);
    expect(out).to.match(/^Total: 2 VMs, 0 volumes.*\nNot counted: .* of forwarder/m);
  });

  it('lists the missing inputs as flags', async () => {
    await rejects(plan(folderOf({ 'router.yaml': ROUTER })), /--param CPUS=VALUE\n {2}--param IMAGE=VALUE$/);
  });

  it('names the flavours and levels that there are', async () => {
    await rejects(plan(EXAMPLE, '--flavour', 'x'), /no flavour "x". Give --flavour with one of: default/);
    await rejects(plan(EXAMPLE, '--level', 'constructor'), /no level "constructor". Give --level with one of: small/);
  });

  it('reads lists and maps as JSON, and all else as text', () => {
    expect(inputsOf(['A=1.10', 'B=["x"]', 'C={"k":1}'])).to.deep.equal({ A: '1.10', B: ['x'], C: { k: 1 } });
    expect(() => inputsOf(['A'])).to.throw(/KEY=VALUE/);
    expect(() => inputsOf(['A=[x'])).to.throw(/Write it as JSON/);
  });

  it('draws a diagram in which names stay text', async () => {
    const text = ROUTER.replaceAll('forwarder', JSON.stringify('direction TB"] <b>`%%'));
    expect((await plan(folderOf({ 'router.yaml': text }), '--mermaid', ...inputs)).split('\n')).to.deep.equal([
      'flowchart LR',
      '  vdu0["direction#32;TB#34;#93; #60;b#62;#96;#37;#37;<br/>2 VMs<br/>4 vCPUs, 2 GiB"]',
      '  external1{{"left<br/>external"}}',
      '  external2{{"right<br/>external"}}',
      '  vdu0 ---|"left"| external1',
      '  vdu0 ---|"right"| external2',
      '',
    ]);
  });

  it('lets no name steer the terminal', async () => {
    const out = await plan(folderOf({ 'router.yaml': ROUTER }), '--param', 'CPUS=1', 'IMAGE=a\x1b[2J');
    expect(out).to.include('a?[2J');
  });
});
