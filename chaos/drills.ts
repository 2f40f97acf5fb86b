import { checkNothingLeft } from './checker/record.js';
import { Dice } from './dice.js';
import { lasting, within } from './patience.js';
import type { Stage } from './stage.js';
import { underLoad } from './storm.js';
import { Tenant } from './tenant.js';
import { sandboxVim } from './world/vim.js';

const STUCK_VNFS = 4;

/** Stops each of the product's processes in turn with SIGTERM. The checker then allows no operation to have failed. */
export async function rollingRestart({ cluster, journal }: Stage, tenants: Tenant[]): Promise<void> {
  const { length } = await underLoad(tenants, async () => {
    for (const member of [...cluster.apis, ...cluster.workers]) {
      const began = Date.now();
      const ending = await member.stop('SIGTERM');
      journal.tell(`SIGTERM ended ${member.name} in ${((Date.now() - began) / 1000).toFixed(1)} s`);
      if (ending !== 0) journal.report({ rule: 'process', detail: `SIGTERM ended ${member.name} with ${ending}.` });
      await member.start();
    }
  });
  journal.tell(`${length} operations ran during the rolling restart`);
}

/** A second VIM stops answering in the middle of instantiations. Operations on the first must end before those do. */
export async function deadVim(stage: Stage, tenants: Tenant[], seed: string): Promise<void> {
  const { journal, patience, grace, ledger } = stage;
  const round = async () => {
    const seconds = await Promise.all(tenants.filter(({ halted }) => !halted).map((tenant) => tenant.operate()));
    return seconds.sort((one, other) => one - other)[Math.floor(seconds.length / 2)]?.toFixed(1);
  };
  const usual = await round();

  const vim = await sandboxVim(stage.secrets);
  try {
    let revive!: () => void;
    const revived = new Promise<void>((resolve) => (revive = resolve));
    const waiting = new Set<string>();
    vim.front.mood = (call, work) => {
      const owner = /durable-vnfm:([\w-]+):/.exec(call.body.toString())?.[1];
      if (owner) waiting.add(owner);
      return owner || waiting.size === STUCK_VNFS ? revived.then(() => undefined) : work();
    };
    const stuck = Array.from({ length: STUCK_VNFS }, (_, index) => `stuck-${index}`).map(
      (name) => new Tenant(name, stage, new Dice(`${seed} ${name}`), vim),
    );
    const meanwhile = async () => {
      if (!(await within(patience, () => waiting.size === STUCK_VNFS)))
        throw new Error('No call reached the dead VIM.');
      const median = await round();
      journal.tell(`The median operation took ${median} s beside a dead VIM, and ${usual} s before`);
      if (stuck.some(({ ended }) => ended > 0) || tenants.some(({ halted }) => halted))
        journal.report({ rule: 'isolation', detail: 'Operations on the sound VIM did not end while the other hung.' });
      vim.front.mood = undefined;
      revive();
    };
    await Promise.all([meanwhile(), ...stuck.map((tenant) => tenant.operate())]);
    await Promise.all(stuck.map((tenant) => tenant.leave()));
    const left = async () => checkNothingLeft([...ledger.instances], await vim.cloud.inventory(), true);
    journal.report(...(await lasting(grace, left)));
  } finally {
    await vim.close();
  }
}
