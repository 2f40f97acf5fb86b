import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startBackends, type Backends } from '../../src/cli/server/backends.js';
import { Teardown } from '../../src/cli/server/teardown.js';
import { Settings } from '../../src/schemas/settings.js';

const teardown = new Teardown();
const inherited = JSON.parse(process.env.TEST_BACKENDS ?? '{}');
let started: Promise<Backends> | undefined =
  inherited.backends && Promise.resolve({ ...inherited.backends, died: new Promise(() => undefined) });

/** A folder that is removed when the run ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(inherited.scratch ?? tmpdir(), 'vnfm-test-'));
  teardown.add(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** One real Temporal and one real MongoDB for the whole run. Each stack takes a database and a task queue of its own. */
export function sharedBackends() {
  started ??= startBackends(Settings.parse({}), {}, scratchFolder(), console.log, teardown);
  return started;
}

/** Mocha's parallel workers have no teardown, so they use the main process's servers and folder. */
export async function shareWithWorkers() {
  process.env.TEST_BACKENDS = JSON.stringify({ scratch: scratchFolder(), backends: await sharedBackends() });
}

export function stopBackends() {
  return teardown.run();
}
