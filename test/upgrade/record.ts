/** Records what this release leaves behind, for later releases to be tested against. See docs/upgrades.md. */
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { stopBackends } from '../support/backends.js';
import { HISTORIES, STORES } from './fixtures.js';
import { recordHistories } from './record-histories.js';
import { recordStore } from './record-store.js';

function checkAnonymous(file: string, text: string) {
  const payloads = [...text.matchAll(/"data":"([^"]*)"/g)].map(([, data]) => Buffer.from(data!, 'base64').toString());
  const traces = [`@${hostname()}`, process.cwd(), `${homedir()}/`, `${tmpdir()}/`, 'node_modules', 'lab-password'];
  const trace = traces.find((one) => [text, ...payloads].some((part) => part.includes(one)));
  if (trace) throw new Error(`${file} would hold "${trace}". Leave the member that has it out of the recording.`);
}

/** With `scenes`, only that group's histories are recorded, and added to a recording that exists. */
async function record(name = '', scenes?: string) {
  if (!/^\w[\w.-]*$/.test(name)) throw new Error('Give the recording a name, such as the release: 0.2.0');
  const parts = [
    { folder: join(HISTORIES, name), make: () => recordHistories(scenes) },
    ...(scenes ? [] : [{ folder: join(STORES, name), make: recordStore }]),
  ];
  const taken = !scenes && parts.find(({ folder }) => existsSync(folder));
  if (taken) throw new Error(`${taken.folder} exists, and a recording is never replaced. Choose another name.`);

  const made = [];
  for (const { folder, make } of parts) made.push({ folder, files: Object.entries(await make()) });
  for (const [file, text] of made.flatMap(({ files }) => files)) checkAnonymous(file, text);
  for (const { folder, files } of made) {
    mkdirSync(folder, { recursive: true });
    for (const [file, text] of files) writeFileSync(join(folder, file), text, { flag: 'wx' });
    console.log(`Wrote ${files.length} files to ${folder}`);
  }
}

try {
  await record(process.argv[2], process.argv[3]);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
await stopBackends();
process.exit();
