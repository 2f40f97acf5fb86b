// One instance, or a filtered page, among many instances, beside the same among a hundredth of them.
import { randomInt } from 'node:crypto';
import { INSTANCES } from '../test/support/client.js';
import { serveEstate, type Copy } from './support/estate.js';
import { compare, median, show } from './support/report.js';
import type { Rig } from './support/rig.js';
import { interleave, secondsOf } from './support/timing.js';

const REQUESTS_IN_A_RUN = 15;

export async function lookup(rig: Rig, { runs, instances }: { runs: number; instances: number }) {
  const many = await serveEstate(rig, 'many', instances);
  const few = await serveEstate(rig, 'few', Math.round(instances / 100));
  const pageSize = Math.min(50, few.count);
  const page = (filter: string) => `?filter=(${filter})&page_size=${pageSize}`;
  const questions: [what: string, entries: number, path: (copy: Copy) => string][] = [
    ['One instance', 1, ({ id }) => `/${id}`],
    ['A page by name', 1, ({ name }) => page(`eq,vnfInstanceName,${name}`)],
    ['A page by instantiationState', pageSize, () => page('eq,instantiationState,INSTANTIATED')],
    ['A page by instantiatedVnfInfo/vnfState', pageSize, () => page('eq,instantiatedVnfInfo/vnfState,STARTED')],
  ];

  for (const [what, entries, path] of questions) {
    const ask = ({ api, copies }: typeof many) =>
      secondsOf(async () => {
        const found = [await api.get(INSTANCES + path(copies[randomInt(copies.length)]))].flat().length;
        if (found !== entries) throw new Error(`${what} has ${found} entries, not ${entries}.`);
      });
    const run = () => interleave(REQUESTS_IN_A_RUN, { many: () => ask(many), few: () => ask(few) });
    await run();
    const [amongMany, amongFew]: number[][] = [[], []];
    while (amongMany.length < runs) {
      const seconds = await run();
      amongMany.push(1000 * median(seconds.many));
      amongFew.push(1000 * median(seconds.few));
    }
    show(`${what} among ${many.count}`, amongMany, 'ms', 1);
    show(`${what} among ${few.count}`, amongFew, 'ms', 1);
    compare(`${what}, ${many.count} to ${few.count}`, amongMany, amongFew, { atMost: 1.5 });
  }
}
