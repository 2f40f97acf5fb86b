// Makes a bare clone ready: installs and builds, each only if its inputs changed. It needs nothing but Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`This is Node ${process.versions.node}. Install Node 20.19 or later.`);
  process.exit(1);
}

function ensure(what, stamp, inputs, command) {
  const hash = inputs.reduce((sum, file) => sum.update(file).update(readFileSync(file)), createHash('sha256'));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.log(`${what}…`);
  if (spawnSync(command, { shell: true, stdio: 'inherit' }).status !== 0) {
    console.error(`"${command}" failed. Mend what it reports above, then run this again.`);
    process.exit(1);
  }
  writeFileSync(stamp, digest);
}

const sources = ['src', 'console', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => /\.(tsx?|js|json|css|html|svg)$/.test(file))
    .sort()
    .map((file) => `${folder}/${file}`),
);

ensure(
  'Installing dependencies',
  'node_modules/.installed',
  ['package-lock.json'],
  'npm ci --include=dev --no-audit --no-fund',
);
ensure('Building', 'dist/.built', ['package-lock.json', 'tsconfig.json', ...sources], 'node scripts/build.js');
