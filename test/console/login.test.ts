import { expect } from 'chai';
import { useStack } from '../support/stack.js';
import { failedWeb, hold } from '../support/steering.js';
import { deployWeb, WEB, webPackage, webRequest } from '../support/vnfs.js';
import { addClient, raiseAlarm, SECRET, startGateway, useTab } from './scene.js';

describe('the console, with authentication', () => {
  const stack = useStack();
  const tab = useTab(stack);
  let [spare, running, waiting] = ['', '', ''];
  before(async () => {
    await stack.api.onboard(await webPackage());
    spare = await stack.api.create(WEB, { vnfInstanceName: 'shop' });
    running = (await deployWeb(stack)).id;
    waiting = (await failedWeb(stack)).id;
    await raiseAlarm(stack, running, 'LINK_FLAPS');
    await addClient(stack, 'operator', 'full');
    await addClient(stack, 'viewer', 'read-only');
    await addClient(stack, 'probe', 'agent');
  });

  /** Until the page has another, its token is one that the server refuses, as it does an expired one. */
  async function spoilToken() {
    const held = await tab.page.evaluate(() => Object.values(sessionStorage)[0]);
    await tab.page.route('**/v1/**', (route) => {
      const headers = route.request().headers();
      const spoilt = headers.authorization === `Bearer ${held}`;
      return route.continue({ headers: { ...headers, ...(spoilt && { authorization: 'Bearer expired' }) } });
    });
    return held;
  }

  it('logs in, watches an operation fail, retries it and sees it complete', async () => {
    await tab.open();
    await tab.logIn('operator');
    await tab.sees('Not instantiated', tab.row('shop'));
    stack.sandbox.addFault({ kind: 'server-error', name: 'db-0', message: 'The hypervisor is on fire.' });
    const servers = hold(stack, /POST/, /servers$/);
    const authorization = `Basic ${btoa(`operator:${SECRET}`)}`;
    const path = `/vnflcm/v1/vnf_instances/${spare}/instantiate`;
    const { id } = await stack.api.expect(202, 'POST', path, webRequest(stack.sandbox.connection), { authorization });

    await tab.row('shop').getByRole('link', { name: 'Instantiate' }).click();
    await tab.state('Processing');
    await tab.sees(/Done\s+create network backend[^]*Running\s+create VM db-0/);
    servers.release();
    await tab.state('Needs a decision');
    await tab.sees('The hypervisor is on fire.', tab.page.getByRole('alert'));
    expect(await tab.link('Open in Temporal').getAttribute('href')).to.equal(
      `${stack.temporalUi}/namespaces/default/workflows/${id}`,
    );

    stack.sandbox.clearFaults();
    await tab.button('Retry').click();

    await tab.state('Completed');
    expect(await tab.page.getByRole('alert').count()).to.equal(0);
    await tab.link('shop').click();
    await tab.page.getByRole('img', { name: '2 VMs on 2 networks' }).waitFor();
  });

  it('says why a login is refused, and leaves nothing behind after a logout', async () => {
    await tab.open('agents');
    await tab.logIn('operator', 'a guess');
    await tab.sees('The client id or the secret is wrong');
    await tab.logIn('probe');
    await tab.sees('needs the role full or read-only');
    await tab.logIn('operator');
    await tab.sees('Alive', tab.row('local_mona'));
    const stored = () => tab.page.evaluate(() => [...Object.values(sessionStorage), ...Object.values(localStorage)]);
    expect(await stored()).to.have.length(1);
    expect((await stored()).join()).not.to.include(SECRET);

    await tab.button('Log out').click();

    await tab.button('Log in').waitFor();
    expect(await stored()).to.deep.equal([]);
  });

  it('offers a read-only client no action', async () => {
    await tab.open();
    await tab.logIn('viewer');
    await tab.sees('viewer (read-only)');
    const pages = { [`instances/${running}`]: 'Not acknowledged', [`operations/${waiting}`]: 'No room.' };
    for (const [route, text] of Object.entries(pages)) {
      await tab.open(route);
      await tab.sees(text);
      expect(await tab.page.getByRole('button').allInnerTexts()).to.deep.equal(['Log out']);
    }
  });

  it('renews a token unnoticed and, after a reload, asks for the secret and returns to the same page', async () => {
    await tab.open('alarms');
    await tab.logIn('operator');
    await tab.sees('LINK_FLAPS');
    const first = await spoilToken();
    await tab.button('Acknowledge').click();
    await tab.button('Undo').waitFor();

    await tab.page.reload();
    await tab.sees('LINK_FLAPS');
    expect(await spoilToken()).not.to.equal(first);
    await tab.sees('Your login has expired');
    await tab.logIn('operator');
    await tab.sees('LINK_FLAPS');
  });

  it('ends a login whose secret was changed', async () => {
    await addClient(stack, 'guest', 'full');
    await tab.open();
    await tab.logIn('guest');
    await tab.sees('shop');
    await addClient(stack, 'guest', 'full', 'another secret');
    await tab.sees('has a new secret');
    expect(await tab.row('shop').count()).to.equal(0);
  });

  it('works below a proxy’s prefix, and keeps its data while the server is away', async () => {
    const gateway = await startGateway(stack.api.url, '/site/vnfm');
    try {
      await tab.page.goto(`${gateway.url}/console`);
      await tab.logIn('operator');
      await tab.sees('shop');
      gateway.down = true;
      await tab.sees(/Not updated since .*HTTP 502[^]*shop/);
      await tab.link('Agents').click();
      await tab.sees('This cannot be shown');
      gateway.down = false;
      await tab.sees('local_mona');
      await tab.page.getByText('Not updated').waitFor({ state: 'detached' });
      expect(gateway.strays).to.deep.equal([]);
    } finally {
      gateway.close();
    }
  });
});
