// Compiles src/ and console/ into dist/, and bundles the workflows, so that a worker starts without webpack.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));

rmSync(path('dist'), { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [path('node_modules/typescript/bin/tsc'), '-p', path('.')], {
  stdio: 'inherit',
});
if (tsc.status !== 0) process.exit(1);
chmodSync(path('dist/cli/main.js'), 0o755);

await import('./build-console.js');

const { bundleWorkflows } = await import('../dist/cli/workflow-bundle.js');
writeFileSync(path('dist/workflows.bundle.js'), await bundleWorkflows());
