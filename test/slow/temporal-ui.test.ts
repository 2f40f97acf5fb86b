import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { chromiumPath, openPage } from '../support/browser.js';
import { useStack } from '../support/stack.js';
import { heldWeb, startWeb } from '../support/steering.js';
import { expectRecordEqualsVim } from '../support/truth.js';
import { deployWeb, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';

const SCREENSHOT = fileURLToPath(new URL('../../docs/images/failed-operation.png', import.meta.url));

const suite = chromiumPath ? describe : describe.skip;

suite(`the Temporal UI${chromiumPath ? '' : ' (skipped: no chromium on PATH or in CHROMIUM_PATH)'}`, function () {
  this.timeout(300_000);
  const stack = useStack();
  let browser: Awaited<ReturnType<typeof openPage>>;
  before(async () => {
    await stack.api.onboard(await webPackage());
    browser = await openPage({ width: 1520, height: 780 });
    browser.page.setDefaultTimeout(90_000);
  });
  afterEach(() => expect(browser.blocked, 'requests beyond loopback').to.deep.equal([]));
  after(() => browser?.close());

  async function sendUpdate(name: string, data?: string) {
    const { page } = browser;
    await page.getByRole('button', { name: 'More Actions' }).click();
    await page.getByRole('menuitem', { name: 'Send an Update' }).click();
    const dialog = page.getByRole('dialog', { name: 'Send an Update' });
    await dialog.getByRole('button', { name: 'Select an Update' }).click();
    await page.getByRole('option', { name }).or(page.getByRole('menuitem', { name })).first().click();
    if (data) await dialog.getByRole('textbox', { name: 'Data' }).fill(data);
    await dialog.getByRole('button', { name: 'Submit' }).click();
  }

  const stateOf = async (id: string) => (await stack.api.occurrence(id)).operationState;

  it('finds a failed operation, shows why it failed, and retries it', async () => {
    const { api, cloud, sandbox, temporalUi } = stack;
    const { page } = browser;
    const healthy = await deployWeb(stack);
    sandbox.setQuota({ instances: 3 });
    const { id, instanceId } = await startWeb(stack, {}, { vnfInstanceName: 'shop' });
    await api.settled(id, 'FAILED_TEMP');
    // The list begins with what is running, and other tests leave more than a page of that in this Temporal.
    const own = `TaskQueue="${stack.taskQueue}"`;
    const query = `VnfOperationState="FAILED_TEMP" AND ExecutionStatus="Running" AND ${own}`;
    await until('the search index', async () => (await stack.temporal.workflow.count(query)).count === 1);

    await page.goto(`${temporalUi}/namespaces/default/workflows?query=${encodeURIComponent(own)}`);
    const other = page.getByRole('link', { name: healthy.occurrence.id, exact: true });
    await other.waitFor();
    await page.getByTestId('toggle-manual-query').click();
    await page.getByRole('searchbox').fill(query);
    await page.getByRole('searchbox').press('Enter');
    await other.waitFor({ state: 'detached' });
    await page.getByRole('link', { name: id, exact: true }).click();

    await page.getByText('create port web-0/web_mgmt').waitFor();
    await page.getByText('FAILED_TEMP, waiting for a decision').waitFor();
    await page.getByRole('tab', { name: 'User Metadata' }).click();
    const details = await until('the details', async () => {
      const frames = page.frames().map((frame) => frame.evaluate('document.body?.innerText').catch(() => ''));
      return ((await Promise.all(frames)) as string[]).find((text) => text?.includes('Why:'));
    });
    expect(details).to.match(/INSTANTIATE of shop is FAILED_TEMP.*Could not create VM .*Quota exceeded.*retry/s);
    if (process.env.SAVE_SCREENSHOT) {
      // The frames of the details grow to fit their text only after they have loaded.
      await page.waitForTimeout(2000);
      await page.locator('main').screenshot({ path: SCREENSHOT });
    }

    sandbox.setQuota({ instances: -1 });
    await sendUpdate('retry');

    await until('the retry', async () => (await stateOf(id)) !== 'FAILED_TEMP');
    await api.settled(id);
    await expectRecordEqualsVim(api, cloud, instanceId);
  });

  it('is where workflowUrl leads, and cancels there gracefully and then forcefully', async () => {
    const { api } = stack;
    const { page } = browser;
    const { id, release } = await heldWeb(stack);

    await page.goto((await api.occurrence(id)).workflowUrl);
    await page.getByText('create network backend').waitFor();
    expect(page.url()).to.match(new RegExp(`/workflows/${id}/[^/]+/timeline`));
    await page.getByRole('button', { name: 'Request Cancellation' }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Confirm' }).click();
    await until('the cancel', async () => (await api.occurrence(id)).cancelMode === 'GRACEFUL');
    await sendUpdate('cancel', '"FORCEFUL"');

    expect((await api.settled(id, 'FAILED_TEMP')).error.title).to.equal('Cancelled');
    release();
  });
});
