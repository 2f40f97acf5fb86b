// npm's `prepare`: builds dist/ when the package is packed, linked, or installed from git or from a folder.
import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = realpathSync(fileURLToPath(new URL('..', import.meta.url)));
const { npm_command: command, npm_config_global: global, npm_config_local_prefix: project = root } = process.env;

// npm also runs this after installing this checkout's own dependencies. Whoever asked for that builds next.
const isOwnInstall =
  !['pack', 'publish', 'link'].includes(command) && global !== 'true' && realpathSync(project) === root;
if (isOwnInstall) process.exit();

// For a git URL npm has just installed the dependencies, which bootstrap.js would not know, and would do again.
const hasDependencies = existsSync(`${root}/node_modules/typescript`) && !existsSync(`${root}/node_modules/.installed`);
const { status } = spawnSync(process.execPath, [hasDependencies ? 'scripts/build.js' : 'scripts/bootstrap.js'], {
  cwd: root,
  // Standard output belongs to `npm pack --json`, and the outer npm's flags are not for the inner one.
  stdio: ['ignore', 2, 2],
  env: {
    ...process.env,
    npm_config_global: 'false',
    npm_config_location: 'project',
    npm_config_dry_run: 'false',
    npm_config_json: 'false',
  },
});
process.exit(status ?? 1);
