import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { LOOPBACK, useStack, type Stack } from '../support/stack.js';
import { until } from '../support/wait.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
export const EXAMPLE = fileURLToPath(new URL('../../examples/web-vnf', import.meta.url));
export const ROUTER = fileURLToPath(new URL('../unit/author/router.yaml', import.meta.url));
export const CONNECTORS = '/vnflcm/v1/ext/vim_connectors';

/** A string is split at its spaces. */
type Words = string | string[];
type Env = Record<string, string>;

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** The built command, as a user runs it against the stack. */
export function shellOn(stack: Stack) {
  const start = (words: Words, env: Env = {}, terminal = false) => {
    const argv = [process.execPath, MAIN, ...(Array.isArray(words) ? words : words.split(' '))];
    const line = argv.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
    const [program, ...args] = terminal ? ['script', '-qefc', `exec ${line}`, '/dev/null'] : argv;
    const base = { PATH: process.env.PATH, TERM: 'xterm', VNFM_URL: stack.api.url, VNFM_EGRESS_ALLOW: LOOPBACK };
    const child = spawn(program!, args, { env: { ...base, ...env } });
    running.add(child);
    const seen = { out: '', err: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (seen.out += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (seen.err += text));
    const closed = once(child, 'close').finally(() => running.delete(child));
    return {
      child,
      printed: (pattern: RegExp) =>
        until(
          () => `${pattern} in:\n${seen.out}${seen.err}`,
          () => pattern.test(seen.out + seen.err),
        ),
      /** Whatever a command says, it has no stack trace and, off a terminal, no control character. */
      async ends(status: number) {
        const [code] = await closed;
        const all = seen.out + seen.err;
        expect(code, `vnfm ${argv.slice(2).join(' ')}:\n${all}`).to.equal(status);
        expect(all).not.to.match(/\n +at |unexpectedly/);
        if (!terminal) expect(all).not.to.match(/[^\P{Cc}\n]|\u202e/u);
        return seen;
      },
    };
  };
  const run = (status: number, words: Words, env?: Env) => start(words, env).ends(status);
  return {
    start,
    run,
    ok: async (words: Words, env?: Env) => (await run(0, words, env)).out,
    /** Returns the message. */
    refused: async (words: Words, env?: Env) => (await run(1, words, env)).err,
    json: async (words: string, status = 0) => JSON.parse((await run(status, `${words} --json`)).out),
  };
}

/** A stack whose sandbox is the connector `lab`, and a shell on it. */
export function useLab(...options: Parameters<typeof useStack>) {
  const stack = useStack(...options);
  before(() => stack.api.expect(201, 'POST', CONNECTORS, { ...stack.sandbox.connection, id: 'lab' }));
  return { stack, vnfm: shellOn(stack) };
}

export const LAB = { id: 'lab', vimId: 'lab', vimType: 'OPENSTACK_V3' };

/** The example, deployed through the API. */
export async function web({ api }: Stack, vnfInstanceName: string, more: object = {}, state = 'COMPLETED') {
  if ((await api.get(`/vnfpkgm/v1/vnf_packages?vnfdId=${WEB}`)).length === 0) await api.onboard(await webPackage());
  const id = await api.create(WEB, { vnfInstanceName });
  await api.run(id, 'instantiate', webRequest(LAB, more), state);
  return id;
}

export function saved(name: string, content: string | Buffer) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

/** Checks that `work` writes neither to the record nor to the VIM. */
export async function harmless<T>({ db, sandbox }: Stack, work: () => Promise<T>) {
  const names = ['instances', 'occurrences', 'resources', 'layouts', 'packages', 'descriptors', 'connectors'];
  const dump = () => Promise.all(names.map((name) => db.collection(name).find().toArray()));
  const writes = () => sandbox.calls.filter(({ method, path }) => method !== 'GET' && !path.includes('/auth/tokens'));
  const plain = async () => JSON.stringify(await dump(), (name, value) => (name === 'checkAt' ? undefined : value));
  const [record, count] = [await plain(), writes().length];
  const result = await work();
  expect(await plain()).to.equal(record);
  expect(writes()).to.have.length(count);
  return result;
}
