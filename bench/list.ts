// The whole list of instances, beside reading the same fields with MongoDB's driver.
import { INSTANCES } from '../test/support/client.js';
import { serveEstate } from './support/estate.js';
import { residentMegabytes } from './support/processes.js';
import { compare, FLAT, show } from './support/report.js';
import type { Rig } from './support/rig.js';
import { interleave, secondsOf } from './support/timing.js';

type Estate = Awaited<ReturnType<typeof serveEstate>>;

export async function list(rig: Rig, { runs, instances }: { runs: number; instances: number }) {
  const many = await serveEstate(rig, 'many', instances);
  const fewer = await serveEstate(rig, 'fewer', Math.round(instances / 10));
  const fields = Object.keys((await many.api.get(`${INSTANCES}?page_size=1`))[0]);
  const contenders = {
    many: () => throughApi(many),
    driver: () => throughDriver(many, fields),
    fewer: () => throughApi(fewer),
  };
  await interleave(1, contenders);
  const results = await interleave(runs, contenders);

  const of = (name: keyof typeof results, figure: 'seconds' | 'megabytes') => results[name].map((run) => run[figure]!);
  show(`${many.count} instances through the API`, of('many', 'seconds'), 's', 3);
  show(`${many.count} instances through the driver`, of('driver', 'seconds'), 's', 3);
  compare('Time, API to driver', of('many', 'seconds'), of('driver', 'seconds'), { atMost: 2 });
  show(`The server’s peak while it lists ${many.count}`, of('many', 'megabytes'), 'MB', 0);
  show(`The server’s peak while it lists ${fewer.count}`, of('fewer', 'megabytes'), 'MB', 0);
  compare(`Memory, ${many.count} to ${fewer.count}`, of('many', 'megabytes'), of('fewer', 'megabytes'), FLAT);
}

interface Reading {
  seconds: number;
  megabytes?: number;
}

/** Until the last byte has arrived. */
async function throughApi({ api, pid, count }: Estate): Promise<Reading> {
  let megabytes = residentMegabytes(pid);
  const sampler = setInterval(() => (megabytes = Math.max(megabytes, residentMegabytes(pid))), 50);
  const chunks: Uint8Array[] = [];
  const seconds = await secondsOf(async () => {
    for await (const chunk of (await api.send('GET', INSTANCES)).body!) chunks.push(chunk);
  }).finally(() => clearInterval(sampler));
  expectAll(JSON.parse(Buffer.concat(chunks).toString()).length, count);
  return { seconds, megabytes };
}

/** In the list's order. Those of `fields` that are not stored, such as the links, cost the driver nothing. */
async function throughDriver({ db, count }: Estate, fields: string[]): Promise<Reading> {
  const projection = Object.fromEntries(fields.map((field) => [field, 1]));
  const cursor = db.collection('instances').find({}, { projection, sort: { createdAt: 1, _id: 1 } });
  return { seconds: await secondsOf(async () => expectAll((await cursor.toArray()).length, count)) };
}

function expectAll(found: number, count: number) {
  if (found !== count) throw new Error(`The list has ${found} instances, not ${count}.`);
}
