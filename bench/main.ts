// Runs the benchmarks of operations and queries. See docs/performance.md.
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { supervised } from '../src/cli/server/launch.js';
import { big } from './big.js';
import { burst } from './burst.js';
import { cost } from './cost.js';
import { failover } from './failover.js';
import { CONTENDERS, lab } from './lab.js';
import { list } from './list.js';
import { lookup } from './lookup.js';
import { memory } from './memory.js';
import { machine, watchLoad } from './support/report.js';
import { startRig } from './support/rig.js';

const BENCHMARKS = { lab, burst, big, list, lookup, failover, memory, cost };
const NAMES = Object.keys(BENCHMARKS) as (keyof typeof BENCHMARKS)[];
const PEER = fileURLToPath(new URL('../../shared/tacker-peer', import.meta.url));

const program = new Command('npm run bench --')
  .addArgument(new Argument('[name...]', 'the benchmarks to run (default: all)').choices(NAMES))
  .option('--runs <n>', 'how often each contender runs', whole(1), 5)
  .option('--sizes <n,n>', 'lab: the VMs of the VNF', (text) => text.split(',').map(whole(1)), [1, 10])
  .addOption(
    new Option('--against <name...>', 'lab: the other contenders').choices(CONTENDERS).default(['bare', 'tacker']),
  )
  .option('--peer <dir>', 'lab: the folder of tacker-peer', PEER)
  .option('--vnfs <n>', 'burst: the instantiations at once', whole(1), 200)
  .option('--vms <n>', 'big: the VMs of the larger VNF', whole(10), 500)
  .option('--instances <n>', 'list, lookup: the instances in the larger database', whole(200), 50_000)
  .option('--operations <n>', 'memory: the operations to run', whole(40), 5000)
  .option('--calls', 'lab, big: list the calls to the cloud by kind')
  .option('--profile <dir>', 'write CPU profiles of each server there, which slows it down')
  .parse();
const options = program.opts<any>();
const chosen = program.args.length > 0 ? (program.args as typeof NAMES) : NAMES;

console.log(`On ${machine()}${options.profile ? '. The servers are profiled, so the figures do not count' : ''}`);
for (const name of chosen) {
  let interrupted = true;
  await supervised(async (teardown) => {
    console.log(`\n== ${name}`);
    const load = watchLoad();
    try {
      await BENCHMARKS[name](
        await startRig(teardown, options.profile && join(resolve(options.profile), name)),
        options,
      );
      console.log(`At ${load()}`);
    } catch (error) {
      console.error(`${name} FAILED:`, error);
      process.exitCode = 1;
    }
    interrupted = false;
  });
  if (interrupted) process.exit(130);
}
process.exit();

function whole(least: number) {
  return (text: string) => {
    if (!/^\d+$/.test(text) || Number(text) < least)
      throw new InvalidArgumentError(`Give a whole number from ${least}.`);
    return Number(text);
  };
}
