// Measures how long the console's pages take to show, among many instances and with paging.size unset.
// npx tsx bench/console.ts [INSTANCES]
import { randomUUID } from 'node:crypto';
import { loadavg } from 'node:os';
import { raiseAlarm } from '../test/console/scene.js';
import { stopBackends } from '../test/support/backends.js';
import { openPage } from '../test/support/browser.js';
import { startStack } from '../test/support/stack.js';
import { deployWeb, webPackage } from '../test/support/vnfs.js';
import { copyInstance } from './support/estate.js';
import { machine, spread } from './support/report.js';

const INSTANCES = Number(process.argv[2] ?? 50_000);
const RUNS = 5;
const stack = await startStack();
const { page, close } = await openPage();
try {
  await stack.api.onboard(await webPackage());
  const { id } = await deployWeb(stack);
  await raiseAlarm(stack, id, 'LINK_FLAPS');
  await seed();
  console.log(`${INSTANCES} instances on ${machine()}, at load ${loadavg()[0]}`);
  const routes = ['instances', 'instances?search=site-17-', 'instances?search=nothing', 'instances?show=troubled'];
  for (const route of [...routes, `instances/${id}`, 'operations', 'alarms', 'alarms?show=all']) await measure(route);
} finally {
  await close();
  await stack.stop();
  await stopBackends();
}
process.exit();

/** Each copy has an alarm, and one in ten is open. */
async function seed() {
  const { openKey, ...alarm } = await stack.db.collection<any>('alarms').findOne();
  await copyInstance(stack.db, INSTANCES, {
    alarms({ index, id, time }) {
      const state = index % 10 === 0 ? { openKey: id } : { perceivedSeverity: 'CLEARED', alarmClearedTime: time };
      return { ...alarm, _id: randomUUID(), vnfInstanceId: id, managedObjectId: id, alarmRaisedTime: time, ...state };
    },
  });
}

/** From the start of a fresh navigation until nothing on the page is loading, by the browser's clock. */
async function measure(route: string) {
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    await page.goto('about:blank');
    await page.goto(`${stack.api.url}/console/#/${route}`, { waitUntil: 'commit' });
    const shown = "document.querySelector('h1') && !document.querySelector('.loading') && performance.now()";
    while (times.length === run) times.push(...[await page.evaluate<number>(shown)].filter(Boolean));
  }
  if (await page.getByRole('alert').count()) throw new Error(await page.getByRole('alert').first().innerText());
  const rows = await page.locator('tbody tr').count();
  console.log(`${route}: ${rows} rows, ${spread(times, 'ms', 0)}`);
}
