import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder } from '../support/backends.js';
import { openCloud } from '../support/cloud.js';
import { CHECKOUT, run } from '../support/installed.js';
import { commandsOf, startReader } from '../support/reader.js';

describe('the README', function () {
  this.timeout(900_000);

  it('leads from a bare clone of the last commit to a VNF on a cloud in five commands', async function () {
    if (!existsSync(join(CHECKOUT, '.git'))) {
      this.runnable().title += ' (skipped: this is no git checkout)';
      this.skip();
    }
    // Running the tests from a test would never end, so that one command is left to CI.
    expect(readFileSync(join(CHECKOUT, '.ci/run'), 'utf8')).to.include('suite npm test\n');
    const commands = commandsOf('README.md')
      .flat()
      .filter((command) => command !== 'npm test');
    expect(commands).to.have.length(5);

    const clone = scratchFolder();
    await run(clone, 'git', ['clone', '--quiet', CHECKOUT, '.']);
    const sandbox = await startSandbox({ buildMs: 5 });
    const { interfaceInfo, accessInfo } = sandbox.connection as any;
    const reader = startReader({
      ...{ OS_AUTH_URL: interfaceInfo.endpoint, OS_PROJECT_NAME: accessInfo.project },
      ...{ OS_USERNAME: accessInfo.username, OS_PASSWORD: accessInfo.password },
    });
    try {
      for (const command of commands) await reader.type(clone, command);
      const { servers } = await (await openCloud(sandbox.connection)).inventory();
      expect(servers.map(({ name, status }) => `${name} ${status}`)).to.have.members([
        'shop-web-0 ACTIVE',
        'shop-db-0 ACTIVE',
      ]);
    } finally {
      await reader.stop();
      await sandbox.close();
    }
  });
});
