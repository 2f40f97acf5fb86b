import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect } from 'chai';
import { CHECKOUT, install, installTarball, pack, run, type Installed } from '../support/installed.js';

const { dependencies } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));

async function expectDemo({ folder, command, packageFolder }: Installed) {
  expect(folder).not.to.include(CHECKOUT);
  expect(readdirSync(packageFolder)).not.to.include.oneOf(['test', 'src', 'bench']);
  expect(readdirSync(join(folder, 'node_modules'))).not.to.include.oneOf(['typescript', 'tsx', 'mocha']);
  const { stdout } = await run(folder, command, ['demo', '--once']);
  expect(stdout).to.match(/Instantiating[^]*COMPLETED[^]*HEAL[^]*Terminating[^]*Deleted/);
}

describe('the package', function () {
  this.timeout(600_000);

  it('holds the built product and no tests, and imports only its dependencies', async () => {
    const { files } = await pack();
    expect(files).to.include.members(['dist/cli/main.js', 'dist/workflows.bundle.js', 'LICENSE']);
    expect(files.filter((file) => !/^(dist|docs|examples)\//.test(file))).to.have.members([
      'LICENSE',
      'README.md',
      'package.json',
    ]);
    expect(files.filter((file) => /\.(test\.|ts$|map$)|\/\./.test(file))).to.deep.equal([]);

    const imported = files
      .filter((file) => file.endsWith('.js') && !file.endsWith('.bundle.js'))
      .flatMap((file) => [
        ...readFileSync(join(CHECKOUT, file), 'utf8').matchAll(
          /(?:^import |\bfrom |\bimport\()'((?:@[\w-]+\/)?\w[\w:.-]*)[\w/.-]*'[;)]/gm,
        ),
      ])
      .map(([, name]) => name!)
      .filter((name) => !isBuiltin(name));
    expect([...new Set(imported)]).to.have.members(Object.keys(dependencies));
  });

  it('is not built again for packing, and its lock file names no registry', async () => {
    expect((await pack()).log).not.to.match(/Building|Installing/);
    expect(readFileSync(join(CHECKOUT, 'package-lock.json'), 'utf8')).not.to.include('"resolved"');
  });

  it('runs the demo when installed from its tarball', async () => {
    await expectDemo(await installTarball());
  });

  it('runs the demo when installed from the last commit by a git URL', async function () {
    if (!existsSync(join(CHECKOUT, '.git'))) {
      this.runnable().title += ' (skipped: this is no git checkout)';
      this.skip();
    }
    const commit = (await run(CHECKOUT, 'git', ['rev-parse', 'HEAD'])).stdout.trim();
    await expectDemo(await install(`git+file://${CHECKOUT.replace(/\/$/, '')}#${commit}`));
  });
});
