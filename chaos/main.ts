import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, InvalidArgumentError, Option } from 'commander';
import { FAULTS, KILLS } from './faults.js';
import { runChaos } from './run.js';

const atLeast = (least: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
};

const command = new Command('chaos')
  .description('Runs mixed operations under faults, and checks that nothing was lost. See docs/chaos.md.')
  .option('--seed <seed>', 'fixes the choice of operations and faults', '1')
  .option('--operations <n>', 'the least number of operations', atLeast(1), 200)
  .option('--faults <n>', 'the number of faults', atLeast(0), FAULTS.length)
  .option('--vnfs <n>', 'how many VNFs are operated at once (default: 12, or 3 with --cloud)', atLeast(1))
  .option('--only <pattern>', 'only the faults whose names match')
  .addOption(new Option('--drills', 'then a rolling restart, and a dead VIM beside the sound one').conflicts('cloud'))
  .option('--cloud', 'use the cloud in OS_* in place of the sandbox, with kills only')
  .option('--patience <seconds>', 'the longest wait for an operation, a process or a delivery', atLeast(1), 900)
  .option('--grace <seconds>', 'the longest wait for a stray to go or a notification to come', atLeast(1), 180)
  .option('--product <folder>', 'the build to run', fileURLToPath(new URL('../dist', import.meta.url)))
  .option('--keep', 'keep the logs and databases of a run without violations too')
  .parse();

const { seed, operations, faults, patience, grace, vnfs, only = '', product, ...flags } = command.opts();
const { cloud = false, drills = false, keep = false } = flags;
const deck = (cloud ? KILLS : FAULTS).filter(({ name }) => new RegExp(only).test(name));
if (deck.length === 0) command.error(`No fault matches ${only}. docs/chaos.md lists them.`);

// The children are killed when this process exits, which a signal's default action would skip.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => process.exit(130));

const folder = mkdtempSync(join(tmpdir(), 'vnfm-chaos-'));
const began = Date.now();
const { violations, ...counts } = await runChaos({
  ...{ seed, operations, faults, deck, cloud, drills, patience, grace, folder },
  vnfs: vnfs ?? (cloud ? 3 : 12),
  product: resolve(product),
  print: console.log,
});

const total = (tally: Record<string, number>) => Object.values(tally).reduce((sum, count) => sum + count, 0);
for (const [title, tally] of Object.entries(counts)) console.log(`${title}: ${JSON.stringify(tally)}`);
console.log(
  `Seed ${seed}: ${total(counts.operations)} operations under ${total(counts.faults)} faults ` +
    `in ${Math.round((Date.now() - began) / 1000)} s, with ${violations.length} violations.`,
);
if (keep || violations.length > 0) console.log(`The journal, the logs and the databases are in ${folder}.`);
else rmSync(folder, { recursive: true });
process.exit(violations.length > 0 ? 1 : 0);
