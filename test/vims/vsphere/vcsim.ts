import { execFile, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { until } from '../../support/wait.js';

export const USERNAME = 'operator@vsphere.local';
export const PASSWORD = `right <&> "pass'word" &amp;`;

const run = promisify(execFile);
const SOURCES = fileURLToPath(new URL('tools', import.meta.url));
const CACHE = fileURLToPath(new URL('../../../.cache', import.meta.url));

/** Builds the simulator and govc, once for each state of their sources. */
async function install() {
  const files = readdirSync(SOURCES, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.(go|mod|sum)$/.test(file),
  );
  const hash = createHash('sha256');
  for (const file of files.sort()) hash.update(readFileSync(join(SOURCES, file)));
  const folder = join(CACHE, `vcsim-${hash.digest('hex').slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    await run('go', ['build', '-buildvcs=false', '-o', `${draft}/`, './...'], { cwd: SOURCES });
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export type Vcsim = Awaited<ReturnType<typeof startVcsim>>;

/** VMware's simulator on free ports of 127.0.0.1, with VMware's client to look at it. */
export async function startVcsim() {
  const folder = await install();
  const home = mkdtempSync(join(tmpdir(), 'vcsim-'));
  const args = ['-username', USERNAME, '-password', PASSWORD];
  const child = spawn(join(folder, 'vcsim'), args, { env: { TMPDIR: home } });
  const exited = once(child, 'exit');
  let [output, log] = ['', ''];
  child.stdout.on('data', (chunk) => (output += chunk));
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
  const urls = () => {
    if (child.exitCode !== null) throw new Error(`vcsim did not start: ${log}`);
    return /^(\S+) (\S+)\n/.exec(output)?.slice(1);
  };
  const [laxUrl, strictUrl] = (await until('vcsim to start', urls, 300)) as [string, string];

  const env = {
    ...{ GOVC_URL: laxUrl, GOVC_USERNAME: USERNAME, GOVC_PASSWORD: PASSWORD, GOVC_INSECURE: '1' },
    ...{ GOVC_DATACENTER: 'DC0', GOVMOMI_HOME: home, HOME: home },
  };
  const bytes = async (...words: string[]) =>
    (await run(join(folder, 'govc'), words, { env, encoding: 'buffer', maxBuffer: 2 ** 26 })).stdout;
  const govc = async (...words: string[]) => (await bytes(...words)).toString();

  /** These properties of every object of some types, by govc's letters for them. */
  async function collect(types: string, ...paths: string[]): Promise<any[]> {
    const flags = [...types].flatMap((type) => ['-type', type]);
    const updates = (await govc('collect', '-json', ...flags, '/', ...paths)).split(/^(?=\{$)/m).filter(Boolean);
    return updates.map((text) => {
      const { obj, changeSet } = JSON.parse(text);
      const values = changeSet.map(({ name, val }: any) => [name, val?._value ?? val]);
      return { id: obj.value, type: obj.type, ...Object.fromEntries(values) };
    });
  }

  return {
    ...{ laxUrl, strictUrl, govc, collect },
    download: (path: string) => bytes('datastore.download', path, '-'),
    async stop() {
      child.stdin.end();
      await exited;
      rmSync(home, { recursive: true, force: true });
    },
  };
}
