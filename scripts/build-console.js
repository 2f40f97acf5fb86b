// Bundles console/ into dist/console/, so that serving it needs none of its dependencies.
import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));

await build({
  entryPoints: [
    { in: path('console/main.tsx'), out: 'console' },
    { in: path('console/styles/console.css'), out: 'console' },
  ],
  outdir: path('dist/console'),
  bundle: true,
  minify: true,
  target: ['chrome123', 'firefox124', 'safari17.5'],
  banner: { js: `/*! Contains Preact.\n\n${readFileSync(path('node_modules/preact/LICENSE'), 'utf8')}*/` },
  logLevel: 'warning',
});
cpSync(path('console/static'), path('dist/console'), { recursive: true });
