// A stand-in for `vnfm serve` that the tests can kill. Usage: holder.ts DATA_FOLDER lock|servers|child
import { join } from 'node:path';
import { openDataFolder } from '../../../src/cli/data-folder.js';
import { startChild } from '../../../src/cli/embedded/child.js';
import { startMongoDb } from '../../../src/cli/embedded/mongodb.js';
import { startTemporal } from '../../../src/cli/embedded/temporal.js';

const [path, mode] = process.argv.slice(2);
const { path: dataDir } = await openDataFolder(path);
const options = { dataDir, report: () => undefined };
const servers = mode === 'servers' ? await Promise.all([startTemporal(options), startMongoDb(options)]) : [];
if (mode === 'child') {
  const files = { pidFile: join(dataDir, 'sleep.pid'), logFile: join(dataDir, 'sleep.log') };
  await startChild({ binary: 'sleep', args: ['60'], cwd: dataDir, env: process.env, ...files });
}
process.on('message', (order) => {
  if (order === 'throw') throw new Error('An uncaught error.');
  process.disconnect();
});
process.send?.(Object.assign({}, ...servers));
