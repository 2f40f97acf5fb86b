import { createHash } from 'node:crypto';
import { appendFileSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { INSTANCES, PACKAGES } from '../support/client.js';
import { startNfvo } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, heldBy } from '../support/truth.js';
import { WEB, webPackage } from '../support/vnfs.js';
import { EXAMPLE, harmless, ROUTER, saved, shellOn, useLab } from './shell.js';

describe('vnfm vnf deploy', function () {
  this.timeout(180_000);
  const { stack, vnfm } = useLab();
  const router = `vnf deploy ${ROUTER} --network left=mgmt --network right=data`;

  it('lists all that is missing, and stores nothing of a deploy that is refused', () =>
    harmless(stack, async () => {
      const [bare, networkless, imageless, vimless, absent] = await Promise.all([
        vnfm.refused(`vnf deploy ${ROUTER} --param cpus=1`),
        vnfm.refused(`vnf deploy ${ROUTER} --param CPUS=1 --param IMAGE=cirros --network left=mgmt`),
        vnfm.refused(`${router} --param CPUS=1 --param IMAGE=none`),
        vnfm.refused(`vnf deploy ${EXAMPLE} --vim lap`),
        vnfm.refused('vnf deploy ./nowhere'),
      ]);
      expect(bare).to.match(/--network left=NETWORK\n.*right=NETWORK\n.*CPUS=VALUE .*not cpus.*\n.*IMAGE=VALUE/);
      expect(networkless).to.include('--network right=NETWORK').and.not.include('left');
      expect(imageless).to.match(/no image .* none/);
      expect(vimless).to.include('Give --vim with one of: lab.');
      expect(absent).to.include('is no file or folder here, and no onboarded package');
    }));

  it('takes back the package and the instance of a deploy that the VIM refuses after the preview', async () => {
    stack.sandbox.intercept(async ({ moment }) => {
      if (moment === 'before' && (await stack.api.get(INSTANCES)).length > 0)
        stack.sandbox.addFault({ kind: 'error', path: '/images', status: 403, message: 'Not today.' });
    });
    const message = await vnfm.refused(`${router} --param CPUS=1 --param IMAGE=cirros`);
    expect(message).to.match(/ROLLED_BACK.*Not today[^]*Nothing was deployed[^]*vnfm op show/);
    expect([await stack.api.get(INSTANCES), await stack.api.get(PACKAGES)]).to.deep.equal([[], []]);
  });

  it('does what its dry run said, and takes a VNF through its life', async () => {
    const { api, cloud } = stack;
    const words = `vnf deploy ${EXAMPLE} --name shop --vim lab --network mgmt=data --param DB_SIZE=2GiB`;
    const plan = await harmless(stack, () => vnfm.json(`${words} --dry-run`));
    expect(plan.steps).to.deep.include({ label: 'create volume db-0/db_data', detail: '2 GiB' });

    stack.sandbox.configure({ buildMs: 700 });
    const shown = await vnfm.ok(words);
    stack.sandbox.configure({ buildMs: 5 });
    const ticked = [...shown.matchAll(/✓ (.*)/g)].map(([, label]) => label);
    expect(ticked).to.have.members(plan.steps.map(({ label }: any) => label));
    expect(shown).to.match(/COMPLETED[^]*shop-web-0 +web_mgmt 127\.20\.[^]*vnfm vnf show shop/);
    const [{ id }] = await api.get(INSTANCES);
    expect((await heldBy(cloud, id)).volumes.map(({ size }) => size)).to.deep.equal([2]);

    expect(await vnfm.json(`vnf scale ${id.slice(0, 6)} out 2`)).to.include({ operationState: 'COMPLETED' });
    const [list, details, unasked, early] = await Promise.all([
      vnfm.ok('vnf list'),
      vnfm.ok('vnf show shop'),
      vnfm.refused('vnf terminate shop'),
      vnfm.refused('vnf delete shop'),
    ]);
    expect(list).to.match(/^ID .*\n\w{8} +shop +example-web-vnf +lab +STARTED\n$/);
    expect(details).to.match(/web_tier at level 2 of 3[^]*shop-web-2/);
    expect(unasked).to.match(/4 VMs of shop.*add --yes/);
    expect(early).to.include('vnfm vnf terminate shop --delete');

    await vnfm.ok('vnf terminate shop --yes');
    await expectNothingLeft(cloud, id);
    const again = `vnf deploy ${WEB} --name shop --network mgmt=mgmt`;
    expect(await vnfm.refused(`${again} --description new`)).to.match(/vnfm vnf change \w{8} --description new/);
    expect(await vnfm.json(again)).to.include({ id });
    const steps = saved('steps.yaml', '{aspectId: web_tier, numberOfSteps: 2}');
    await vnfm.ok(`vnf scale shop out --request ${steps}`);
    expect((await heldBy(cloud, id)).servers).to.have.length(4);
    await api.terminate(id);
    await vnfm.ok('vnf delete shop');
    expect(await api.get(INSTANCES)).to.deep.equal([]);
  });

  it('reuses the same content however it was zipped, and refuses other content under its id', async () => {
    const folder = scratchFolder();
    const [copy, built] = [join(folder, 'copy'), join(folder, 'built.csar')];
    cpSync(EXAMPLE, copy, { recursive: true });
    await vnfm.ok(`package add ${copy}`);
    await vnfm.ok(`package build ${copy} -o ${built}`);
    const second = await vnfm.ok(`vnf deploy ${built} --network web_mgmt=mgmt`);
    expect(second).to.include('is onboarded already').and.include('web-vnf is deployed');

    appendFileSync(join(copy, 'notes.txt'), 'New.');
    const [changed, taken, next] = await Promise.all([
      vnfm.refused(`vnf deploy ${copy} --network web_mgmt=mgmt`),
      vnfm.refused(`vnf deploy ${WEB} --network web_mgmt=mgmt --name web-vnf`),
      vnfm.ok(`vnf deploy ${WEB} --network web_mgmt=mgmt --dry-run`),
    ]);
    expect(changed).to.match(/descriptor_id example-web-vnf: .* differs in notes.txt.\n.*a new descriptor_id/);
    expect(taken).to.include('There is a VNF named web-vnf already');
    expect(next).to.include('INSTANTIATE of web-vnf-2');
    expect(await stack.api.get(PACKAGES)).to.have.length(1);
  });

  it('deploys a YAML file with fixed addresses, and inputs from a request, a file and the environment', async () => {
    const request = saved('request.yaml', 'extVirtualLinks: [{id: r, resourceId: data, extCps: [{cpdId: right}]}]');
    const params = saved('site.env', Buffer.from('\uFEFF# North\r\nCPUS = 1\r\nIMAGE="none"\r\n', 'utf16le'));
    const flags = `--request ${request} --param-file ${params} --secret-param IMAGE`;
    await stack.cloud.createNetwork('own', ['127.60.0.0/24']);
    const addresses = '--network left=own --address left=127.60.0.50,127.60.0.51';
    const shown = await vnfm.ok(`vnf deploy ${ROUTER} ${flags} ${addresses}`, { IMAGE: 'alpine' });
    expect(shown).to.match(/forwarder-0 +left 127.60.0.50, right 127\.20.*\n.*forwarder-1 +left 127.60.0.51/);
  });

  it('shows, downloads, disables and deletes packages', async () => {
    const file = join(scratchFolder(), 'router.zip');
    const [list, details, inUse] = await Promise.all([
      vnfm.ok('package list'),
      vnfm.ok('package show test-router'),
      vnfm.refused('package delete test-router'),
      vnfm.ok(`package download test-router -o ${file}`),
    ]);
    expect(list).to.match(/test-router +Router +1.0 +Example +ENABLED +yes/);
    expect(details).to.match(/Used by +router[^]*Required inputs +CPUS\n +IMAGE/);
    expect(inUse).to.include('is used by router');
    expect(details).to.include(createHash('sha256').update(readFileSync(file)).digest('hex'));
    expect(await vnfm.ok(`package add ${file}`)).to.include('was onboarded already');

    await vnfm.ok('package disable test-router');
    expect(await vnfm.refused('vnf deploy test-router')).to.include('vnfm package enable');
    await vnfm.ok('vnf terminate router --yes --force --delete');
    await vnfm.ok('package delete test-router');
    expect(await stack.api.get(`${PACKAGES}?vnfdId=test-router`)).to.deep.equal([]);
  });
});

describe('vnfm vnf deploy under an outside NFVO', function () {
  this.timeout(180_000);
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  before(async () => (nfvo = await startNfvo({ [WEB]: await webPackage() })));
  after(() => nfvo.close());
  const stack = useStack(() => ({ 'nfvo.apiRoot': nfvo.url }));
  const vnfm = shellOn(stack);

  it('previews a draft without a grant, and leaves no instance when the grant is refused', async () => {
    expect(await vnfm.ok(`vnf deploy ${WEB} --dry-run`)).to.match(/create VM web-0[^]*This is a draft/);
    expect(nfvo.calls.filter(({ url }) => url.startsWith('/grant'))).to.deep.equal([]);

    nfvo.onGrant = () => ({ status: 403, body: { detail: 'No budget.' } });
    const [refusal, local] = await Promise.all([
      vnfm.refused(`vnf deploy ${WEB}`),
      vnfm.refused(`vnf deploy ${EXAMPLE}`),
    ]);
    expect(refusal).to.include('No budget.');
    expect(local).to.include('Onboard them there. Then deploy it by its descriptor_id.');
    expect(await stack.api.get(INSTANCES)).to.deep.equal([]);
  });
});
