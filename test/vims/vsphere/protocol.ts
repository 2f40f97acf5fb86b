import { expect } from 'chai';
import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { vsphere } from '../../../src/clients/vim/vsphere/vsphere.js';
import { refused, signal } from '../../contract/bench.js';
import type { Test } from './driver.test.js';
import { fault, type Answer } from './proxy.js';

type Forward = (body?: string) => Promise<Answer>;
const rewriting = (pattern: RegExp, replacement: string) => async (forward: Forward) => {
  const answer = await forward();
  expect(answer.body).to.match(pattern);
  return { ...answer, body: answer.body.replace(pattern, replacement) };
};

export function protocolTests(test: Test): void {
  test('is held to the schema by the stand-in', async (scene, { proxy }) => {
    const swap = (body: string) => body.replace(/(<propSet>.*<\/propSet>)(<objectSet>.*<\/objectSet>)/, '$2$1');
    proxy.on('RetrievePropertiesEx', (forward, { body }) => forward(swap(body)));
    await refused(scene.driver.check(signal), 'VimError', /400/);
    expect(proxy.state.malformed.splice(0).join()).to.include('its schema gives');
  });

  test('reads every page of a list', async (scene, { proxy }) => {
    const oneByOne = (body: string) => body.replace(/<maxObjects>\d+/, '<maxObjects>1');
    proxy.on('RetrievePropertiesEx', (forward, { body }) => forward(oneByOne(body)), { times: Infinity });
    expect(await scene.driver.lookUp.network('other', signal)).to.include({ name: 'other' });
    expect(proxy.calls.map(({ method }) => method)).to.include('ContinueRetrievePropertiesEx');
  });

  test('logs in once more for all the calls that met an ended session', async (scene, { proxy }) => {
    const { lookUp, servers } = scene.driver;
    await scene.driver.check(signal);
    const before = proxy.calls.length;
    proxy.endSessions();
    const [zones] = await Promise.all([lookUp.zones(signal), servers.list('nobody', signal), scene.seeded(0)]);
    expect(zones).to.have.length(2);
    expect(proxy.calls.slice(before).filter(({ method }) => method === 'Login')).to.have.length(1);
  });

  test('waits for a task through failed polls, and for a VM that is busy', async (scene, { proxy }) => {
    const { id } = await scene.server('vm', { portIds: [] });
    const polls = { body: /<type>Task</ };
    const before = proxy.calls.length;
    proxy.on('ResetVM_Task', () => fault('TaskInProgress'));
    proxy.on('RetrievePropertiesEx', rewriting(/<state>success/, '<state>running'), polls);
    proxy.on('RetrievePropertiesEx', () => ({ status: 503, body: 'Service Unavailable' }), polls);
    await scene.driver.servers.reboot(id, signal);

    const calls = proxy.calls.slice(before);
    expect(calls.filter(({ method }) => method === 'ResetVM_Task')).to.have.length(2);
    expect(calls.filter(({ body }) => polls.body.test(body))).to.have.length(3);
  });

  test('tells what may pass from what will not', async (scene, { proxy }) => {
    const make = () => scene.driver.volumes.create(scene.bench.marker('v'), { name: 'v', sizeGiB: 1 }, signal);
    const answers = [
      [{ status: 429, body: '', headers: { 'retry-after': '7' } }, 'Unavailable', /429/],
      [fault('HostCommunication'), 'Unavailable', /HostCommunication/],
      [
        fault('NoPermission', 'Denied.', '<privilegeId>Datastore.FileManagement</privilegeId>'),
        'VimForbidden',
        /Datastore\./,
      ],
      [fault('NoDiskSpace', 'Full &amp; &#60;over&#x3e;'), 'VimQuotaExceeded', /Full & <over>/],
      [{ status: 404, body: '<html>Not here</html>' }, 'VimError', /interfaceInfo\.endpoint/],
    ] as const;
    for (const [answer, code, words] of answers) {
      proxy.on('CreateVirtualDisk_Task', () => answer);
      const problem = await refused(make(), code, words);
      expect(problem.retryAfterSeconds).to.equal(answer.status === 429 ? 7 : undefined);
    }
    proxy.on('RetrievePropertiesEx', () => fault('ManagedObjectNotFound'), { body: /<type>Task</ });
    await refused(make(), 'Unavailable', /no longer known/);
  });

  test('expands no entity of a reply', async (scene, { proxy }) => {
    const { body } = fault('SystemError', '&secret;');
    proxy.on('FindByInventoryPath', () => ({ status: 200, body: `<!DOCTYPE x [<!ENTITY secret "expanded">]>${body}` }));
    expect((await refused(scene.driver.check(signal), 'VimError')).message).not.to.include('expanded');
    proxy.on('FindByInventoryPath', () => fault('SystemError', '&amp;lt;'));
    await refused(scene.driver.check(signal), 'VimError', /: &lt;\./);
  });

  test('refuses day-0 data that cannot be delivered, and quotes none', async (scene, { proxy }) => {
    const check = (day0: object) => scene.driver.checkDay0({ files: [], ...day0 }, signal);
    const files = (...paths: string[]) => ({ files: paths.map((path) => ({ path, content: Buffer.alloc(1) })) });
    await check({ userData: Buffer.alloc(49_152) });
    await refused(check({ userData: Buffer.alloc(49_153) }), 'InvalidRequest', /49152 bytes/);
    await refused(check({ files: [{ path: 'big', content: randomBytes(65_536) }] }), 'InvalidRequest', /at most 65536/);
    await refused(check(files('/a/../b')), 'InvalidRequest', /cannot be on a CD/);
    await refused(check(files('/a', 'a/b')), 'InvalidRequest', /also as a directory/);

    const userData = Buffer.from('top secret');
    proxy.on('CloneVM_Task', () => fault('InvalidRequest', `Cannot parse ${userData.toString('base64')}`));
    const problem = await refused(scene.server('vm', { portIds: [], day0: { userData, files: [] } }), 'VimError');
    expect(inspect(problem, { depth: null })).not.to.include(userData.toString('base64'));
  });

  test('names the setting that is wrong', async (scene, { connection, proxy, rival }) => {
    const accessInfo = { ...connection.accessInfo, vim_vdc: 'Atlantis' };
    await refused(rival({ accessInfo }).check(signal), 'VimResourceMissing', /Atlantis.*accessInfo\.vim_vdc/);
    for (const [key, choice] of Object.entries({ cluster: /DC0_C1/, datastore: /LocalDS_0/, switch: /DVS0/ })) {
      await refused(rival({ extra: { [key]: 'none' } }).check(signal), 'VimResourceMissing', choice);
    }
    const spec: any = { ...(await scene.specOf('server', 'vm')), portIds: [] };
    const unplaced = rival({ extra: {} }).servers.create(scene.bench.marker('vm'), spec, signal);
    await refused(unplaced, 'VimResourceMissing', /DC0_C0, DC0_C1.*extra\.cluster/);
    expect(() => rival({ extra: { vlanRange: '9-5000' } })).to.throw(/extra\.vlanRange/);
    expect(() => rival({ interfaceInfo: { endpoint: 'vcenter' } })).to.throw(/interfaceInfo\.endpoint/);
    expect(vsphere.locate({ ...connection, interfaceInfo: { uri: proxy.url } })).to.deep.equal(
      vsphere.locate(connection),
    );
    proxy.on('RetrieveServiceContent', rewriting(/>VirtualCenter</, '>HostAgent<'));
    await refused(rival().check(signal), 'VimError', /is no vCenter/);
  });

  test('verifies the certificate unless told not to', async (_, { vcsim, rival }) => {
    const endpoint = vcsim.laxUrl;
    await refused(rival({ interfaceInfo: { endpoint } }).check(signal), 'EgressDenied', /trustedCertificates/);
    await rival({ interfaceInfo: { endpoint, skipCertificateVerification: true } }).check(signal);
  });
}
