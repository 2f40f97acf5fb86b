import type { DriverOptions } from '../../../src/clients/vim/driver.js';
import { startSandbox, type Sandbox } from '../../../src/sandbox/sandbox.js';
import type { VimConnectionInfo } from '../../../src/schemas/vim-connection.js';
import { Bench } from '../../contract/bench.js';

export interface SandboxStage {
  sandbox: Sandbox;
  bench: Bench;
  /** Another driver, closed with the test. */
  connect(changes?: Partial<VimConnectionInfo>, options?: Partial<DriverOptions>): Bench;
  /** The calls so far whose `METHOD path?query` matches. */
  count(pattern: RegExp): number;
}

/** Gives each test of the suite a sandbox and a driver of its own. */
export function useSandbox(): SandboxStage {
  const benches: Bench[] = [];
  const stage = {
    connect(changes, options) {
      const bench = new Bench({ ...stage.sandbox.connection, ...changes }, options);
      benches.push(bench);
      return bench;
    },
    count: (pattern) =>
      stage.sandbox.calls.filter((call) => pattern.test(`${call.method} ${call.path}?${call.query}`)).length,
  } as SandboxStage;

  beforeEach(async () => {
    stage.sandbox = await startSandbox({ buildMs: 0 });
    stage.bench = stage.connect();
  });
  afterEach(async () => {
    await Promise.all(benches.splice(0).map((bench) => bench.close()));
    await stage.sandbox.close();
  });
  return stage;
}
