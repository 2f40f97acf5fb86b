import { expect } from 'chai';
import { vnfm } from './server-process.js';

/** Runs the built command to its end, and returns all that it printed. */
export async function command(status: number, args: string[], env: Record<string, string> = {}) {
  const run = vnfm(args, env);
  expect(await run.exited, `vnfm ${args.join(' ')}: ${run.output()}`).to.equal(status);
  return run.output();
}
