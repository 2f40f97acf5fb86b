import { rejects } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import yazl from 'yazl';
import { findBinary, type Program } from '../../../src/cli/embedded/binary.js';
import { startMongoDb } from '../../../src/cli/embedded/mongodb.js';
import { TEMPORAL } from '../../../src/cli/embedded/temporal.js';
import { scratchFolders } from './processes.js';

describe('finding a binary', () => {
  const scratch = scratchFolders();
  const answering = (version: string) => `#!/bin/sh\necho "temporal version ${version}"\n`;
  let lines: string[];
  const report = (line: string) => lines.push(line);
  beforeEach(() => (lines = []));

  function script(name: string, content: string): string {
    const path = join(scratch(), name);
    writeFileSync(path, content, { mode: 0o755 });
    return path;
  }

  /** A wheel in a local folder, and an environment in which the real pip looks nowhere else. */
  async function localWheel(sha256?: string): Promise<{ program: Program; env: NodeJS.ProcessEnv }> {
    const zip = new yazl.ZipFile();
    const add = (name: string, content: string) => zip.addBuffer(Buffer.from(content), `sample-1.0.${name}`);
    add('dist-info/METADATA', 'Metadata-Version: 2.1\nName: sample\nVersion: 1.0\n');
    add('dist-info/WHEEL', 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n');
    add('data/scripts/sample-server', answering('1.9.1'));
    zip.end();
    const bytes = await buffer(zip.outputStream);
    const links = scratch();
    writeFileSync(join(links, 'sample-1.0-py3-none-any.whl'), bytes);
    const build = { tag: 'any', sha256: sha256 ?? createHash('sha256').update(bytes).digest('hex') };
    const builds = { [`${process.platform}-${process.arch}`]: build };
    const wheel = { name: 'sample', version: '1.0', major: 1, member: '/scripts/sample-server', builds };
    const env = { ...process.env, XDG_CACHE_HOME: scratch(), PIP_NO_INDEX: '1', PIP_FIND_LINKS: links };
    return { program: { ...TEMPORAL, command: 'sample-server', wheel }, env };
  }

  it('prefers the setting to PATH, and passes over what is too old on PATH', async () => {
    const [old, usable, chosen] = ['1.1.0', '1.10.0', '2.0.0'].map((version) => script('temporal', answering(version)));
    const env = { PATH: `${dirname(old)}:${dirname(usable)}` };
    expect((await findBinary(TEMPORAL, { binary: chosen, env, report })).path).to.equal(chosen);
    expect((await findBinary(TEMPORAL, { env, report })).path).to.equal(usable);
    expect(lines).to.deep.equal([`Passing over ${old}: it is version 1.1, and 1.8 or later is needed.`]);
  });

  it('says why the binary of the setting cannot run', async () => {
    const loader = 'x: error while loading shared libraries: libcurl.so.4: cannot open shared object file';
    const cases: [string, RegExp][] = [
      [join(scratch(), 'absent'), /temporal\.binary names .*absent.*missing.*TEMPORAL_ADDRESS/],
      [script('temporal', `#!/bin/sh\necho "${loader}" >&2; exit 127`), /needs the library libcurl\.so\.4/],
      [script('temporal', '#!/bin/sh\necho hello'), /not that of Temporal/],
    ];
    for (const [binary, message] of cases) {
      await rejects(findBinary(TEMPORAL, { binary, report }), { code: 'InvalidSetup', message });
    }
  });

  it('fetches a wheel, even when two starts race, and then uses the cache', async () => {
    const { program, env } = await localWheel();
    const [first, second] = await Promise.all([1, 2].map(() => findBinary(program, { env, report })));
    expect(second).to.deep.equal(first);
    expect(readdirSync(dirname(first.path))).to.deep.equal(['sample-server']);
    expect(lines[0]).to.include('downloading sample==1.0');

    rmSync(env.PIP_FIND_LINKS!, { recursive: true });
    expect(await findBinary(program, { env, report })).to.deep.equal(first);
  });

  describe('that conda-forge has too', () => {
    /** Stands in for micromamba, which the other suites use for real where it is installed. */
    async function withMicromamba(body: string) {
      const { program, env } = await localWheel();
      const micromamba = script('micromamba', `#!/bin/sh\n${body}\n`);
      const conda = { name: 'sample', version: '2.0' };
      return { program: { ...program, conda }, env: { ...env, PATH: `${dirname(micromamba)}:${env.PATH}` } };
    }
    const installs = () => {
      const program = script('sample-server', answering('2.0.0'));
      const asked = '[ "$6 $7 $8 $9" = "--override-channels --channel conda-forge sample=2.0" ]';
      return `${asked} && mkdir -p "$5/bin" && cp "${program}" "$5/bin"`;
    };

    it('prefers that build, also in a race, but not for files that the wheel’s version made', async () => {
      const { program, env } = await withMicromamba(installs());
      const found = await Promise.all([1, 2].map(() => findBinary(program, { env, report })));
      expect(found.map(({ major }) => major)).to.deep.equal([2, 2]);
      expect((await findBinary(program, { env, report, lastMajor: 1 })).major).to.equal(1);
      expect((await findBinary(program, { env, report })).major).to.equal(2);
    });

    it('falls back on the wheel, but not for files that only that build can open', async () => {
      const { program, env } = await withMicromamba('echo "no route" >&2; exit 1');
      expect((await findBinary(program, { env, report })).major).to.equal(1);
      expect(lines.join()).to.include('micromamba could not install sample=2.0 (no route)');
      await rejects(findBinary(program, { env, report, lastMajor: 2 }), /fetching it failed.*no route/);
      const bare = { ...env, PATH: scratch() };
      await rejects(findBinary(program, { env: bare, report, lastMajor: 2 }), /needs Temporal 2: micromamba/);
    });
  });

  it('keeps nothing of a wheel with another hash', async () => {
    const { program, env } = await localWheel('0'.repeat(64));
    await rejects(findBinary(program, { env, report }), { code: 'InvalidSetup', message: /pinned SHA-256/ });
    const cached = readdirSync(env.XDG_CACHE_HOME!, { recursive: true, withFileTypes: true });
    expect(cached.filter((entry) => entry.isFile())).to.deep.equal([]);
  });

  it('says how to get the program when there is no pip, or no wheel for this machine', async () => {
    const env = { PATH: scratch(), XDG_CACHE_HOME: scratch() };
    await rejects(findBinary(TEMPORAL, { env, report }), /pip is missing.*Install the Temporal CLI.*TEMPORAL_ADDRESS/);
    const unpinned = { ...TEMPORAL, wheel: { ...TEMPORAL.wheel, builds: {} } };
    await rejects(findBinary(unpinned, { env, report }), /no build is pinned.*Install the Temporal CLI/);
  });

  it("gives a newer mongod no flag of version 6, and explains its refusal of an older one's files", async () => {
    const cases = [
      '--version) echo "db version v8.0.4" ;;',
      '*FreeMonitoring*) exit 2 ;;',
      '*) echo "Wrong mongod version"; exit 62 ;;',
    ];
    const binary = script('mongod', `#!/bin/sh\ncase "$*" in\n${cases.join('\n')}\nesac\n`);
    const message = /status 62.*another major version.*mongodb\.binary.*mongodb\.log/;
    await rejects(startMongoDb({ dataDir: scratch(), binary, report }), { code: 'InvalidSetup', message });
  });
});
