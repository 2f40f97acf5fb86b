import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startBackends, type Backends } from '../../src/cli/server/backends.js';
import { Teardown } from '../../src/cli/server/teardown.js';
import { Settings } from '../../src/schemas/settings.js';

const teardown = new Teardown();
let started: Promise<Backends> | undefined;

/** A folder that is removed when the run ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'vnfm-test-'));
  teardown.add(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** One real Temporal and one real MongoDB for the whole run. Each stack takes a database and a task queue of its own. */
export function sharedBackends() {
  started ??= startBackends(Settings.parse({}), {}, scratchFolder(), console.log, teardown);
  return started;
}

export function stopBackends() {
  return teardown.run();
}
