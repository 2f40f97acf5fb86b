import { spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { INSTANCES, OCCURRENCES, PACKAGES, SUBSCRIPTIONS } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { failedWeb, heldWeb } from '../support/steering.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { bareEnvironment, venv } from '../support/venv.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';

describe('python-tackerclient', function () {
  this.timeout(180_000);
  const stack = useStack({ 'paging.size': 2 });
  let folder: string;
  let shell: ChildProcess;
  let replies: AsyncIterator<string>;
  let packageId: string;
  let id: string;

  before(async function () {
    this.timeout(900_000);
    folder = scratchFolder();
    const script = fileURLToPath(new URL('openstack_shell.py', import.meta.url));
    shell = spawn(join(await venv('tacker'), 'python'), [script], {
      cwd: folder,
      env: bareEnvironment(folder),
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    replies = createInterface(shell.stdout!)[Symbol.asyncIterator]();
  });
  after(() => shell?.kill());

  /** No argument has a space. */
  async function attempt(command: string): Promise<{ status: number; out: string; err: string }> {
    const words = `--os-auth-type none --os-endpoint ${stack.api.url} ${command}`.split(' ');
    shell.stdin!.write(`${JSON.stringify(words)}\n`);
    const { value, done } = await replies.next();
    if (done) throw new Error(`The client died at: ${command}`);
    return JSON.parse(value);
  }

  async function openstack(command: string) {
    const { status, out, err } = await attempt(command);
    expect(status, `${command}: ${err}`).to.equal(0);
    return out;
  }

  async function refused(command: string) {
    const { status, err } = await attempt(command);
    expect(status, command).to.equal(1);
    return err;
  }

  const read = async (command: string) => JSON.parse(await openstack(`${command} -f json`));
  const idsOf = (rows: any[]) => rows.map((row) => row.ID ?? row.Id);

  function fileOf(content: object) {
    const name = randomUUID();
    writeFileSync(join(folder, name), Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return name;
  }

  /** The client does not print the occurrence's id, so it is found by its operation. */
  async function operate(operation: string, command: string, says = 'has been accepted') {
    expect(await openstack(command)).to.include(says);
    const found = await stack.api.get(`${OCCURRENCES}?vnfInstanceId=${id}&operation=${operation}`);
    return stack.api.settled(found.at(-1).id);
  }

  it('lists the versions', async () => {
    for (const option of ['', ' --major-version 1']) {
      const versions = await read(`vnflcm versions${option}`);
      expect(versions.uriPrefix).to.equal(`${stack.api.url}/vnflcm${option && '/v1'}`);
      expect(JSON.stringify(versions.apiVersions)).to.include('1.3.0');
    }
  });

  it('creates, uploads, shows and downloads a package', async () => {
    const created = await read('vnf package create --user-data site=north');
    packageId = created.ID;
    expect(created).to.deep.include({ 'Onboarding State': 'CREATED', 'User Defined Data': { site: 'north' } });
    const archive = await webPackage();
    expect(await openstack(`vnf package upload --path ${fileOf(archive)} ${packageId}`)).to.include('accepted');
    expect(await read(`vnf package show ${packageId}`)).to.include({ 'Onboarding State': 'ONBOARDED', 'VNFD ID': WEB });
    await openstack(`vnf package download --file copy.zip ${packageId}`);
    expect(readFileSync(join(folder, 'copy.zip')).equals(archive)).to.equal(true);
  });

  it('lists packages over two pages, and with a filter and selectors', async () => {
    const empty = await Promise.all([1, 2].map(async () => (await stack.api.expect(201, 'POST', PACKAGES, {})).id));
    expect(idsOf(await read('vnf package list'))).to.have.members([packageId, ...empty]);
    for (const selector of ['--all_fields', '--exclude_default', '--fields userDefinedData']) {
      const rows = await read(`vnf package list --filter (eq,onboardingState,ONBOARDED) ${selector}`);
      expect(idsOf(rows), selector).to.deep.equal([packageId]);
    }
  });

  it('creates, shows, lists and repeats a subscription, and deletes it', async () => {
    const subscriber = await startSubscriber();
    const request = fileOf({ callbackUri: subscriber.url, filter: { operationTypes: ['HEAL'] } });
    const { ID } = await read(`vnflcm subsc create ${request}`);
    expect(subscriber.calls.map(({ method, headers }) => [method, headers.version])).to.deep.equal([['GET', '1.3.0']]);
    expect(await read(`vnflcm subsc show ${ID}`)).to.include({ 'Callback URI': subscriber.url });
    expect(idsOf(await read(`vnflcm subsc list --filter (eq,filter/operationTypes,HEAL)`))).to.deep.equal([ID]);
    expect(await refused(`vnflcm subsc create ${request}`)).to.include('exists already');
    await openstack(`vnflcm subsc delete ${ID}`);
    expect(await stack.api.get(SUBSCRIPTIONS)).to.deep.equal([]);
    subscriber.close();
  });

  it('creates and updates an instance', async () => {
    const created = await read(`vnflcm create ${WEB} --name first --description ours`);
    id = created.ID;
    expect(created).to.include({ 'VNF Instance Name': 'first', 'Instantiation State': 'NOT_INSTANTIATED' });
    await operate('MODIFY_INFO', `vnflcm update ${id} --I ${fileOf({ vnfInstanceName: 'second' })}`, id);
    expect(await read(`vnflcm show ${id}`)).to.include({ 'VNF Instance Name': 'second', 'VNFD ID': WEB });
  });

  it('lists instances over three pages, and deletes several', async () => {
    const others = await Promise.all([1, 2, 3, 4].map(() => stack.api.create(WEB)));
    expect(idsOf(await read('vnflcm list'))).to.have.members([id, ...others]);
    await openstack(`vnflcm delete ${others.join(' ')}`);
    expect((await stack.api.get(INSTANCES)).map((instance: any) => instance.id)).to.deep.equal([id]);
  });

  it('instantiates, and shows the result without the password', async () => {
    await operate('INSTANTIATE', `vnflcm instantiate ${id} ${fileOf(webRequest(stack.sandbox.connection))}`);
    const shown = await read(`vnflcm show ${id}`);
    expect(shown['Instantiated Vnf Info']).to.deep.equal(await expectRecordEqualsVim(stack.api, stack.cloud, id));
    expect(JSON.stringify(shown)).not.to.include(stack.sandbox.connection.accessInfo.password);
  });

  it('prints the cause of a refusal', async () => {
    expect(await refused(`vnflcm scale ${id} --type SCALE_OUT --aspect-id none`)).to.include('web_tier');
  });

  it('scales out and in', async () => {
    const scale = async (options: string) => {
      await operate('SCALE', `vnflcm scale ${id} --aspect-id web_tier ${options}`);
      return (await expectRecordEqualsVim(stack.api, stack.cloud, id)).vnfcResourceInfo.length;
    };
    expect(await scale('--type SCALE_OUT --number-of-steps 2')).to.equal(4);
    expect(await scale('--type SCALE_IN')).to.equal(3);
  });

  it('heals one VNFC, and then the VNF', async () => {
    const [vnfc] = (await stack.api.instance(id)).instantiatedVnfInfo.vnfcResourceInfo;
    const { resourceChanges } = await operate('HEAL', `vnflcm heal ${id} --cause stuck --vnfc-instance ${vnfc.id}`);
    expect(resourceChanges.affectedVnfcs.map((one: any) => one.id)).to.deep.equal([vnfc.id]);
    await operate('HEAL', `vnflcm heal ${id}`);
    await expectRecordEqualsVim(stack.api, stack.cloud, id);
  });

  it('changes the external connectivity', async () => {
    const extVirtualLinks = [{ id: 'moved', resourceId: 'data', extCps: [{ cpdId: 'web_mgmt' }] }];
    await operate('CHANGE_EXT_CONN', `vnflcm change-ext-conn ${id} ${fileOf({ extVirtualLinks })}`);
    const { extVirtualLinkInfo } = await expectRecordEqualsVim(stack.api, stack.cloud, id);
    expect(extVirtualLinkInfo.map((link: any) => link.id)).to.deep.equal(['moved']);
  });

  it('lists occurrences over four pages, with a filter and selectors, and shows one', async () => {
    const all = ['MODIFY_INFO', 'INSTANTIATE', 'SCALE', 'SCALE', 'HEAL', 'HEAL', 'CHANGE_EXT_CONN'];
    const operations = async (options: string) => (await read(`vnflcm op list${options}`)).map((r: any) => r.Operation);
    expect(await operations('')).to.deep.equal(all);
    expect(await operations(' --filter (in,operation,SCALE,HEAL) --fields error')).to.deep.equal(all.slice(2, 6));
    const [first] = idsOf(await read('vnflcm op list --exclude-fields resourceChanges'));
    expect(await read(`vnflcm op show ${first}`)).to.deep.include({
      'Operation State': 'COMPLETED',
      'VNF Instance ID': id,
      'Changed Info': { vnfInstanceName: 'second' },
    });
  });

  it('terminates and deletes, with --D', async () => {
    expect(await openstack(`vnflcm terminate ${id} --termination-type FORCEFUL --D`)).to.include('is deleted');
    await stack.api.refused(404, 'GET', `${INSTANCES}/${id}`);
    await expectNothingLeft(stack.cloud, id);
  });

  for (const [decision, state] of Object.entries({ retry: 'COMPLETED', rollback: 'ROLLED_BACK' })) {
    it(`op ${decision} leads to ${state}`, async () => {
      const failed = await failedWeb(stack);
      expect(await openstack(`vnflcm op ${decision} ${failed.id}`)).to.include('has been accepted');
      await stack.api.settled(failed.id, state);
    });
  }

  it('op fail prints the FAILED occurrence', async () => {
    const shown = await read(`vnflcm op fail ${(await failedWeb(stack)).id}`);
    expect(shown['Operation State']).to.equal('FAILED');
    expect(shown.Error.detail).to.include('No room');
  });

  it('op cancel stops an operation', async () => {
    const held = await heldWeb(stack);
    // The client's own defect makes it exit with 1 after it has printed this.
    expect((await attempt(`vnflcm op cancel ${held.id} --cancel-mode GRACEFUL`)).out).to.include('has been accepted');
    held.release();
    expect((await stack.api.settled(held.id, 'FAILED_TEMP')).error.detail).to.match(/cancel/i);
  });

  it('disables a package, and deletes only one that is not in use', async () => {
    const updated = await read(`vnf package update --operational-state DISABLED --user-data site=south ${packageId}`);
    expect(updated).to.deep.equal({ 'Operational State': 'DISABLED', 'User Defined Data': { site: 'south' } });
    expect(await refused(`vnf package delete ${packageId}`)).to.include('VNF instance');
    const { id: unused } = await stack.api.expect(201, 'POST', PACKAGES, {});
    await openstack(`vnf package delete ${unused}`);
    await stack.api.refused(404, 'GET', `${PACKAGES}/${unused}`);
  });
});
