// Compiles src/ into dist/ and bundles the workflows, so that a worker starts without webpack.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));

rmSync(path('dist'), { recursive: true, force: true });
execFileSync(process.execPath, [path('node_modules/typescript/bin/tsc'), '-p', path('.')], { stdio: 'inherit' });
chmodSync(path('dist/cli/main.js'), 0o755);

const { bundleWorkflows } = await import('../dist/cli/workflow-bundle.js');
writeFileSync(path('dist/workflows.bundle.js'), await bundleWorkflows());
