import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { Client, INSTANCES } from '../support/client.js';
import { command } from '../support/commands.js';
import { vnfm } from '../support/server-process.js';
import { useStack } from '../support/stack.js';
import { deployWeb, webPackage } from '../support/vnfs.js';

describe('the operator’s commands', function () {
  this.timeout(300_000);
  const stack = useStack();
  const folder = scratchFolder();
  const saved = (name: string, text: string) => (writeFileSync(join(folder, name), text), join(folder, name));

  it('vnfm config loads ESC’s properties, and says what is in force and why', async () => {
    const lines = [
      'server.host=192.0.2.7',
      'nfvo.apiRoot=nfvo.test:8280',
      'nfvo.username=esc',
      'nfvo.password=hidden-1',
      'paging.size=50',
      'retry.simple.maxAttempts=9',
    ];
    const more = [
      'scheduled.cleanup[vnfLcmOpOcc].age.value=7',
      'mapping.vimConnectionInfo.accessInfo.password=pw',
      'spring.datasource.password=hidden-2',
    ];
    const file = saved('etsi-production.properties', [...lines, ...more].join('\r\n'));
    const output = await command(0, ['config', '--config', file], {
      VNFM_PAGING_SIZE: '20',
      MONGODB_URI: 'mongodb://me:hidden-3@db.test/',
    });
    expect(output)
      .to.match(/^paging.size +20 +the variable VNFM_PAGING_SIZE$/m)
      .and.match(/^scheduled.cleanup\[vnfLcmOpOcc\].age.value +7 +\S+properties$/m)
      .and.match(/^nfvo.password +\*{8} /m)
      .and.match(/^mapping\S+password +pw /m)
      .and.match(/^server.port +8250 +default$/m)
      .and.include('unknown setting spring.datasource.password')
      .and.include('retry.simple.maxAttempts, which is ignored. operation.retrySeconds')
      .and.not.include('hidden');
    expect(await command(1, ['config', '--config', saved('bad.properties', 'paging.size=many')])).to.include(
      'The setting paging.size',
    );
  });

  it('vnfm vim adds connectors from OS_* and from clouds.yaml, and checks, updates, lists and removes them', async () => {
    const { api, sandbox } = stack;
    const env = { VNFM_URL: api.url };
    const url = String(sandbox.connection.interfaceInfo.endpoint);
    const os = { OS_AUTH_URL: url, OS_USERNAME: 'vnfm', OS_PROJECT_NAME: 'vnfm', OS_CLOUD: '' };
    expect(await command(1, ['vim', 'add', 'rc'], { ...env, ...os, OS_PASSWORD: 'wrong' })).to.include(
      'refused the login',
    );
    expect(await command(0, ['vim', 'add', 'rc'], { ...env, ...os, OS_PASSWORD: 'lab-password' })).to.include(
      '"vimId":"rc"',
    );
    saved('secure.yaml', 'clouds:\n  lab:\n    auth: {password: lab-password}\n');
    const clouds = [
      '--clouds-file',
      saved(
        'clouds.yaml',
        `\uFEFFclouds:\r\n  lab:\r\n    auth: {auth_url: "${url}", username: other, project_name: other}\r\n`,
      ),
    ];
    expect(await command(1, ['vim', 'add', 'yaml', '--cloud', 'labs', ...clouds], env)).to.include('Give one of: lab.');
    await command(0, ['vim', 'add', 'yaml', '--cloud', 'lab', ...clouds], env);

    sandbox.configure({ password: '0123' });
    sandbox.expireTokens();
    await command(1, ['vim', 'check', 'yaml'], env);
    await command(0, ['vim', 'update', 'yaml', '--password-file', saved('password', '0123\r\n')], env);
    await command(0, ['vim', 'remove', 'rc'], env);
    expect(await command(0, ['vim', 'list'], env)).to.match(
      /^Connector.*\nyaml +OPENSTACK_V3 +http\S+ +other +other\n$/,
    );
    sandbox.configure({ password: 'lab-password' });
  });

  it('vnfm key rotate reseals a running installation whose key is a setting', async () => {
    const { api } = stack;
    await api.onboard(await webPackage());
    const { id } = await deployWeb(stack);
    const env = await stack.commandEnv();
    const [old, key] = [env.VNFM_ENCRYPTION_KEY, 'n'.repeat(32)];
    await stack.restart({ 'encryption.key': key, 'encryption.previousKey': old });
    await api.run(id, 'operate', { changeStateTo: 'STOPPED' });
    for (const lone of [old, key])
      expect((await stack.replica({ 'encryption.key': lone }).catch((error) => error)).message).to.include(
        'is being changed',
      );

    await command(0, ['key', 'rotate'], { ...env, VNFM_ENCRYPTION_KEY: key, VNFM_ENCRYPTION_PREVIOUS_KEY: old });
    expect((await stack.replica({ 'encryption.key': old }).catch((error) => error)).message).to.include('another key');
    await stack.restart({ 'encryption.key': key });
    await api.terminate(id);
  });

  it('vnfm client and vnfm key work on a data folder, with its server running or not', async () => {
    const data = ['--data', scratchFolder()];
    const secretOf = (output: string) => /^[\w-]{32}$/m.exec(output)![0];
    const basic = (id: string, secret: string) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });
    const serve = async () => {
      const server = vnfm(['serve', ...data, '--port', '0', '--role', 'api']);
      return { server, api: new Client((await server.printed(/API +(http:\S+)\/vnflcm/))[1]!) };
    };
    const first = secretOf(await command(0, ['client', 'set', 'nfvo', ...data]));
    let { server, api } = await serve();
    await api.refused(401, 'GET', INSTANCES);
    await command(0, [
      'client',
      'set',
      'viewer',
      '--role',
      'read-only',
      '--secret-file',
      saved('secret', 'theirs-123\n'),
      ...data,
    ]);
    await api.expect(200, 'GET', INSTANCES, undefined, basic('viewer', 'theirs-123'));
    expect(await command(0, ['client', 'list', ...data])).to.match(/nfvo +full +secret .*\nviewer +read-only/);
    await command(0, ['client', 'remove', 'viewer', ...data]);
    await api.refused(401, 'GET', INSTANCES, undefined, basic('viewer', 'theirs-123'));

    const login = { VNFM_URL: api.url, VNFM_CLIENT_ID: 'nfvo', VNFM_CLIENT_SECRET: first };
    await command(
      0,
      ['vim', 'add', 'lab', '--file', saved('lab.json', JSON.stringify(stack.sandbox.connection))],
      login,
    );
    expect(await command(1, ['key', 'rotate', ...data])).to.include('Stop it first');
    await server.stop();
    const key = () => readFileSync(join(data[1]!, 'encryption.key'), 'utf8');
    const before = key();
    expect(await command(0, ['key', 'rotate', ...data])).to.include('sealed with the new key');
    expect(key()).not.to.equal(before);
    ({ server, api } = await serve());
    await command(0, ['vim', 'check', 'lab'], { ...login, VNFM_URL: api.url });
    await server.stop();
  });
});
