import { expect } from 'chai';
import { refused, signal } from '../../contract/bench.js';
import { openCloud } from '../../support/cloud.js';
import { useSandbox } from './stage.js';

describe('What the OpenStack driver gives a new server', () => {
  const stage = useSandbox();
  const content = Buffer.from('enable secret s3cr3t-of-the-router-in-the-lab\n');
  const files = [{ path: '/config/day0.txt', content }];

  it('hands over user data, files and buses, which the sandbox shows', async () => {
    const { bench, sandbox } = stage;
    const [ide, plain] = await Promise.all([bench.volume('ide'), bench.volume('plain')]);
    const day0 = { userData: Buffer.from([0, 255]), files };
    const buses = { [ide.id]: 'ide' };
    const { id } = await bench.server('vm', { day0, buses, dataVolumeIds: [ide.id, plain.id] });

    expect(sandbox.givenTo(id)).to.deep.equal({ ...day0, buses, configDrive: true });
    expect(await (await fetch(`${sandbox.url}/sandbox/servers/${id}`)).json()).to.deep.equal({
      userData: 'AP8=',
      files: [{ path: '/config/day0.txt', contents: content.toString('base64') }],
      buses,
      configDrive: true,
    });
    const bare = await bench.server('bare', { day0: { files: [] } });
    expect(sandbox.givenTo(bare.id)).to.deep.equal({ files: [], buses: {}, configDrive: false });
  });

  it('delivers files through a Nova that is older than 2.56', async () => {
    stage.sandbox.configure({ novaMicroversion: 25 });
    const { id } = await stage.bench.server('vm', { day0: { files } });
    expect(stage.sandbox.givenTo(id).files).to.deep.equal(files);
  });

  it('reads the quota once for many checks, and sees at once that it was raised', async () => {
    const check = () => stage.bench.driver.checkDay0({ files }, signal);
    stage.sandbox.setQuota({ injected_files: 0 });
    await refused(check(), 'InvalidRequest', /injected_files is 0/);
    stage.sandbox.setQuota({ injected_files: -1 });
    await check();
    await check();
    expect(stage.count(/os-quota-sets/)).to.equal(2);
  });

  it('leaves the check to Nova where the quota is hidden', async () => {
    stage.sandbox.setQuota({ injected_files: 0 });
    stage.sandbox.addFault({ kind: 'error', path: '/os-quota-sets', status: 403 });
    await stage.bench.driver.checkDay0({ files }, signal);
    await refused(stage.bench.server('vm', { day0: { files } }), 'VimQuotaExceeded', /injected files/);
  });

  it('takes a request that is too large for Nova as lasting', async () => {
    stage.sandbox.setQuota({ injected_file_content_bytes: -1 });
    const day0 = { files: [{ path: '/big', content: Buffer.alloc(100_000) }] };
    await refused(stage.bench.server('vm', { day0 }), 'VimError', /max_request_body_size raised/);
  });

  it('masks content that an error or a fault repeats, even in part', async () => {
    const { bench, sandbox } = stage;
    const encoded = content.toString('base64');
    const message = `Bad value '${encoded.slice(0, 30)}...`;
    sandbox.addFault({ kind: 'error', method: 'POST', path: '/servers$', status: 400, message, times: 1 });
    await refused(bench.server('a', { day0: { files } }), 'VimError', /Bad value '\*\*\*\.\.\./);
    sandbox.addFault({ kind: 'server-error', message: `Cannot write '${encoded}'` });
    await refused(bench.server('b', { day0: { files } }), 'VimError', /Cannot write '\*\*\*'/);
  });

  it("boots on another's network without subnets, where the cloud allows that", async () => {
    const { bench, sandbox } = stage;
    sandbox.configure({ unaddressedPorts: true });
    const network = await (await openCloud(sandbox.connection)).createNetwork('bare');
    const port = await bench.port('port', network.id);
    const server = await bench.server('vm', { portIds: [port.id] });
    expect(await bench.driver.lookUp.port(port.id, signal)).to.deep.include({ addresses: [], serverId: server.id });
  });
});
