// Measures a warm start, and how soon work goes on after `kill -9` of the server with its Temporal and MongoDB.
import { startSandbox } from '../src/sandbox/sandbox.js';
import { scratchFolder, stopBackends } from '../test/support/backends.js';
import { Client } from '../test/support/client.js';
import { freePort, killWhole, vnfm } from '../test/support/server-process.js';
import { WEB, webPackage, webRequest } from '../test/support/vnfs.js';
import { latch } from '../test/support/wait.js';
import { machine, show } from './support/report.js';

const RUNS = 7;
const data = scratchFolder();
const port = await freePort();
const sandbox = await startSandbox();
const api = new Client(`http://127.0.0.1:${port}`);

async function serve() {
  const began = performance.now();
  const server = vnfm(['serve', '--data', data, '--port', String(port)]);
  await server.printed(/is ready/);
  await api.get('/health/ready');
  return { server, began, seconds: (performance.now() - began) / 1000 };
}

let { server } = await serve();
await api.onboard(await webPackage());
const [warm, resumed]: number[][] = [[], []];
for (let run = 0; run < RUNS; run++) {
  await server.stop();
  const clean = await serve();
  warm.push(clean.seconds);

  const [held, called] = [latch(), latch()];
  sandbox.intercept(async ({ method, path, moment }) => {
    if (method !== 'POST' || !path.endsWith('/servers') || moment !== 'after') return;
    held.open();
    await new Promise(() => undefined);
  });
  const occurrenceId = await api.start(await api.create(WEB), 'instantiate', webRequest(sandbox.connection));
  await held.opened;
  await killWhole(clean.server, data);

  // The new process has to log in before it can do anything else.
  sandbox.intercept(async ({ path }) => (path.includes('/identity/') ? called.open() : undefined));
  const firstCall = called.opened.then(() => performance.now());
  const again = await serve();
  resumed.push(((await firstCall) - again.began) / 1000);
  await api.settled(occurrenceId);
  server = again.server;
}

console.log(`${RUNS} runs on ${machine()}`);
show('From the command to ready, on an existing data folder', warm, 's', 1);
show('From the command to the interrupted operation’s next VIM call', resumed, 's', 1);
await server.stop();
await Promise.all([sandbox.close(), stopBackends()]);
