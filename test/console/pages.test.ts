import { expect } from 'chai';
import { ALARMS, OCCURRENCES } from '../support/client.js';
import { failedWeb, hold, startWeb } from '../support/steering.js';
import { expectNothingLeft } from '../support/truth.js';
import { deployWeb, WEB, webPackage } from '../support/vnfs.js';
import { alive, deployWatched, overloaded, useWatchedStack, vmsOf } from '../support/watched.js';
import { copyInstance, raiseAlarm, useTab } from './scene.js';

describe('the console', () => {
  const stack = useWatchedStack();
  const tab = useTab(stack);
  const dialog = () => tab.page.getByRole('dialog');
  before(async () => stack.api.onboard(await webPackage()));

  it('needs no login without authentication, and says what is empty or missing', async () => {
    const pages = {
      ...{ instances: 'No instances yet', operations: 'No operations yet', alarms: 'No open alarms' },
      ...{ 'instances/%zz': 'There is no VNF instance %zz', nowhere: 'There is no such page' },
    };
    for (const [route, text] of Object.entries(pages)) {
      await tab.open(route);
      await tab.sees(text);
    }
    expect(await tab.button('Log out').count()).to.equal(0);
  });

  it('shows a VNF named <script> as text, under a policy that would not run it', async () => {
    const markup = '<img src=x onerror=alert(1)><script>alert(2)</script>';
    stack.sandbox.addFault({ kind: 'server-error', name: 'db-0', message: markup });
    const { id, instanceId } = await startWeb(
      stack,
      {},
      { vnfInstanceName: '<script>', vnfInstanceDescription: markup },
    );
    await stack.api.settled(id, 'FAILED_TEMP');
    await raiseAlarm(stack, instanceId, markup);

    const policy = (await tab.open())!.headers()['content-security-policy'];
    expect(policy).to.include("default-src 'none'; script-src 'self';").and.not.include('unsafe');
    await tab.link('<script>').click();
    await tab.sees('<script>', tab.page.getByRole('heading', { level: 1 }));
    for (const route of [`instances/${instanceId}`, 'alarms', `operations/${id}`]) {
      await tab.open(route);
      await tab.sees(markup);
      expect(await tab.page.locator('main script, main img').count()).to.equal(0);
    }
  });

  it('scales, heals, stops and starts a VNF', async () => {
    const { id } = await deployWeb(stack);
    const perform = async (verb: string, fill?: () => Promise<unknown>) => {
      await tab.open(`instances/${id}`);
      await tab.button(`${verb}…`).click();
      await fill?.();
      await tab.button(verb).click();
      await tab.state('Completed');
      return (await stack.api.instance(id)).instantiatedVnfInfo;
    };

    const scaled = await perform('Scale', async () => {
      await tab.button('Scale').click();
      await tab.sees('That is its present size', dialog());
      await dialog().getByLabel('web_tier').fill('1');
    });
    expect(scaled.vnfcResourceInfo).to.have.length(3);

    const before = await vmsOf(stack, id);
    await perform('Heal', async () => {
      await dialog().getByRole('combobox').selectOption('db-0');
      await dialog().getByLabel('Redeploy, keeping').check();
    });
    const kept = (await vmsOf(stack, id)).map(({ vimId }, index) => vimId === before[index]!.vimId);
    expect(kept).to.deep.equal([false, true, true]);

    expect((await perform('Stop')).vnfState).to.equal('STOPPED');
    expect((await perform('Start')).vnfState).to.equal('STARTED');
  });

  it('terminates by keyboard, and only once that is confirmed', async () => {
    const { id } = await deployWeb(stack);
    const { keyboard } = tab.page;
    await tab.open(`instances/${id}`);
    for (const wayOut of ['Escape', 'Enter']) {
      await tab.button('Terminate…').press('Enter');
      await tab.sees('This deletes 2 VMs', dialog());
      await keyboard.press(wayOut);
      await tab.page.locator('dialog').waitFor({ state: 'detached' });
      expect(await tab.focused()).to.equal('Terminate…');
    }
    expect(await stack.api.get(`${OCCURRENCES}?vnfInstanceId=${id}&operation=TERMINATE`)).to.deep.equal([]);

    await keyboard.press('Enter');
    await dialog().waitFor();
    await keyboard.press('Tab');
    await keyboard.press('Enter');

    await tab.state('Completed');
    await expectNothingLeft(stack.cloud, id);
  });

  it('cancels an operation and rolls it back, and fails another', async () => {
    const network = hold(stack, /POST/, /networks$/);
    const { id, instanceId } = await startWeb(stack);
    await network.reached;
    await tab.open(`operations/${id}`);
    await tab.button('Cancel operation…').click();
    await tab.button('Cancel operation').click();
    await tab.sees('It is being cancelled');
    network.release();
    await tab.button('Roll back…').click();
    await tab.button('Roll back').click();
    await tab.state('Rolled back');
    await expectNothingLeft(stack.cloud, instanceId);

    await tab.open(`operations/${(await failedWeb(stack)).id}`);
    await tab.button('Fail…').click();
    await tab.button('Fail').click();
    await tab.state('Failed');
  });

  it('keeps a dialog open with the server’s reason, if that refuses', async () => {
    const { id } = await failedWeb(stack);
    await tab.open(`operations/${id}`);
    await tab.button('Roll back…').click();
    await stack.api.decide(id, 'fail');
    await tab.button('Roll back').click();
    await tab.sees('FAILED', dialog().getByRole('alert'));
  });

  it('acknowledges an alarm, and keeps the focus while others arrive', async () => {
    const id = await stack.api.create(WEB);
    const alarm = await raiseAlarm(stack, id, 'FAN_STOPPED');
    await tab.open('alarms');
    await tab.row('FAN_STOPPED').getByRole('button').focus();
    await raiseAlarm(stack, id, 'TOO_HOT');
    await tab.sees('TOO_HOT');

    await tab.page.keyboard.press('Enter');

    await tab.sees('Acknowledged', tab.row('FAN_STOPPED'));
    expect(await tab.focused()).to.equal('Undo');
    expect((await stack.api.get(`${ALARMS}/${alarm.id}`)).ackState).to.equal('ACKNOWLEDGED');
  });

  it('plots each VM’s KPIs, marks the VM that is in trouble, and fits a phone', async () => {
    const id = await deployWatched(stack, { kpis: [alive(), overloaded()], size: 3, switches: {} });
    await tab.page.setViewportSize({ width: 360, height: 740 });
    await tab.open(`instances/${id}`);
    await tab.sees('Healthy');

    stack.sandbox.loadVm((await vmsOf(stack, id))[1]!.vimId, 93);

    await tab.sees(/app-0 5\s+app-1 93\s+app-2 5/, tab.page.getByRole('figure').filter({ hasText: 'CPU_LOAD' }));
    await tab.sees('Degraded');
    const vms = tab.page.getByRole('region', { name: 'VMs' });
    await tab.sees(/app-0[^]*Running[^]*app-1[^]*Major[^]*app-2[^]*Running/, vms);
    expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).to.be.at.most(360);
  });

  it('searches a long list, and pages through it', async () => {
    await copyInstance(stack, await stack.api.create(WEB), 'edge', 70);
    const names = () => tab.page.locator('tbody td:first-child').allInnerTexts();
    const edges = (from: number, length: number) => Array.from({ length }, (_, index) => `edge-${from - index}`);
    await tab.open();
    await tab.sees('edge-69');
    await tab.page.keyboard.press('/');
    await tab.page.keyboard.type('EDGE');
    await tab.polled('search=EDGE');
    await tab.page.locator('[aria-busy=false]').waitFor();
    expect(await names()).to.deep.equal(edges(69, 50));

    await tab.button('Next').press('Enter');
    await tab.link('edge-0').waitFor();
    expect([await names(), await tab.focused()]).to.deep.equal([edges(19, 20), 'Next']);

    await tab.button('In trouble').click();
    await tab.page.reload();
    await tab.sees('No instance matches');
    expect(await tab.page.getByRole('searchbox').inputValue()).to.equal('EDGE');
  });
});
