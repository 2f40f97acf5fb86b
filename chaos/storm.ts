import { setTimeout as sleep } from 'node:timers/promises';
import { Dice } from './dice.js';
import type { Fault } from './faults.js';
import type { Stage } from './stage.js';
import type { Tenant } from './tenant.js';

export interface Storm {
  seed: string;
  operations: number;
  faults: number;
  deck: Fault[];
}

const FAULTS_AT_ONCE = 3;

/** Spreads the faults over the operations, and keeps operations coming until both are done. Counts those that hit. */
export async function runStorm(stage: Stage, tenants: Tenant[], storm: Storm): Promise<Record<string, number>> {
  const { seed, operations, faults, deck } = storm;
  const hits: Record<string, number> = {};
  const active = new Map<string, Promise<void>>();
  const ended = () => tenants.reduce((sum, tenant) => sum + tenant.ended, 0);
  const anyLeft = () => tenants.some(({ halted }) => !halted);
  const failures: unknown[] = [];

  const strike = async (fault: Fault, number: number) => {
    const label = `fault ${number}/${faults} ${fault.name}`;
    stage.journal.tell(`${label} begins, after ${ended()} operations`);
    const hit = await fault.strike(stage, new Dice(`${seed} fault ${number}`));
    stage.journal.note(`${label} is over, and hit ${hit}`);
    if (hit !== 'nothing') hits[fault.name] = (hits[fault.name] ?? 0) + 1;
  };
  const blow = async () => {
    for (const [index, fault] of new Dice(`${seed} faults`).deal(deck, faults).entries()) {
      while (anyLeft() && ended() < Math.floor((index * operations) / faults)) await sleep(100);
      while (active.has(fault.target) || active.size >= FAULTS_AT_ONCE) await Promise.race(active.values());
      if (!anyLeft() || failures.length > 0) break;
      const over = strike(fault, index + 1).catch((error) => void failures.push(error));
      active.set(
        fault.target,
        over.finally(() => active.delete(fault.target)),
      );
    }
    await Promise.all(active.values());
    if (failures.length > 0) throw failures[0];
    while (anyLeft() && ended() < operations) await sleep(100);
  };
  await underLoad(tenants, blow);
  return hits;
}

/** Keeps every tenant operating until `work` is done, and gives the seconds that each operation took. */
export async function underLoad(tenants: Tenant[], work: () => Promise<void>): Promise<number[]> {
  const seconds: number[] = [];
  let busy = true;
  await Promise.all([
    work().finally(() => (busy = false)),
    ...tenants.map(async (tenant) => {
      while (busy && !tenant.halted) seconds.push(await tenant.operate());
    }),
  ]);
  return seconds;
}
