import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect } from 'chai';
import type { Locator, Page } from 'playwright-core';
import type { Role } from '../../src/schemas/client.js';
import { setClient } from '../../src/store/clients.js';
import { openStore } from '../../src/store/open-store.js';
import { chromiumPath, openPage } from '../support/browser.js';
import type { Stack } from '../support/stack.js';
import { until } from '../support/wait.js';

export const SECRET = 'a+secret%20of:theirs';

/**
 * Gives each test of a `describe` a new tab. The test fails if the page throws, breaks its content security policy,
 * opens an alert or asks another host for anything.
 */
export function useTab(stack: Stack) {
  let browser: Awaited<ReturnType<typeof openPage>>;
  let faults: string[];
  const tab = {
    page: undefined as unknown as Page,
    open: (route = '') => tab.page.goto(`${stack.api.url}/console/#/${route}`),
    button: (name: string) => tab.page.getByRole('button', { name, exact: true }),
    link: (name: string) => tab.page.getByRole('link', { name, exact: true }),
    row: (text: string) => tab.page.getByRole('row').filter({ hasText: text }),
    sees: (text: string | RegExp, where: Locator = tab.page.locator('body')) => sees(where, text),
    state: (text: string) => sees(tab.page.getByRole('status', { name: 'State' }), text),
    focused: () => tab.page.locator(':focus').innerText(),
    /** Waits for the next answer from a path that holds `part`. */
    polled: (part: string) => tab.page.waitForResponse((response) => response.url().includes(part)),
    async logIn(id: string, secret = SECRET) {
      await tab.page.getByLabel('Client id').fill(id);
      await tab.page.getByLabel('Secret').fill(secret);
      await tab.page.keyboard.press('Enter');
    },
  };
  before(async () => {
    if (!chromiumPath) throw new Error('These tests need Chromium. Put it on the PATH, or set CHROMIUM_PATH.');
    browser = await openPage();
  });
  beforeEach(async () => {
    faults = [];
    tab.page = await browser.page.context().newPage();
    // Without a GPU, an animation takes the processor from the servers.
    await tab.page.emulateMedia({ reducedMotion: 'reduce' });
    tab.page.on('pageerror', (error) => faults.push(error.message));
    tab.page.on('dialog', (dialog) => void (faults.push(dialog.message()), dialog.dismiss()));
    tab.page.on('console', (message) => {
      if (message.type() === 'error' && !message.text().startsWith('Failed to load')) faults.push(message.text());
    });
  });
  afterEach(async () => {
    await tab.page.close();
    expect([...faults, ...browser.blocked]).to.deep.equal([]);
  });
  after(() => browser?.close());
  return tab;
}

async function sees(where: Locator, text: string | RegExp) {
  let shown = '';
  const has = async () => {
    shown = (await where.allInnerTexts()).join('\n');
    return typeof text === 'string' ? shown.includes(text) : text.test(shown);
  };
  await until(() => `${text} in: ${shown}`, has, 30);
}

export async function addClient(stack: Stack, id: string, role: Role, secret = SECRET) {
  const env = await stack.commandEnv();
  const store = await openStore(env.MONGODB_URI, env.VNFM_ENCRYPTION_KEY);
  await setClient(store, id, { role, secret, certificate: false }).finally(() => store.close());
}

/** A reverse proxy that serves `target` below `prefix` and nowhere else. While `down`, it answers as a gateway does. */
export async function startGateway(target: string, prefix: string) {
  const gateway = {
    url: '',
    down: false,
    strays: [] as string[],
    close: () => void server.close().closeAllConnections(),
  };
  const server = createServer((incoming, response) => {
    const { url = '', method, headers } = incoming;
    if (!url.startsWith(`${prefix}/`)) {
      gateway.strays.push(url);
      return void response.writeHead(404).end();
    }
    if (gateway.down) return void response.writeHead(502).end('<h1>Bad Gateway</h1>');
    const outgoing = request(target + url.slice(prefix.length), { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(outgoing.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  gateway.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}`;
  return gateway;
}

/** Copies an instance's document under the names `PREFIX-0` and so on, each a second younger than the last. */
export async function copyInstance({ db }: Stack, id: string, prefix: string, count: number) {
  const instances = db.collection<any>('instances');
  const original = await instances.findOne({ _id: id });
  const copies = Array.from({ length: count }, (_, index) => ({
    ...{ ...original, _id: crypto.randomUUID(), vnfInstanceName: `${prefix}-${index}` },
    createdAt: new Date(Date.now() - (count - index) * 1000),
  }));
  await instances.insertMany(copies);
}

export function raiseAlarm({ api }: Stack, managedObjectId: string, probableCause: string, more: object = {}) {
  const alarm = { managedObjectId, probableCause, perceivedSeverity: 'MAJOR', eventType: 'QOS_ALARM', ...more };
  return api.expect(201, 'POST', '/vnffm/v1/ext/alarms', { externalAlarmId: probableCause, ...alarm });
}
