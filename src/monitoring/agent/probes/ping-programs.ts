/** The only programs that the agent runs. No shell is involved, and all they get from outside is IP addresses. */
import { execFile } from 'node:child_process';
import { ANSWER, SILENCE, unable, type Outcome } from './outcome.js';

export interface Shell {
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
}

const GRACE_MS = 20_000;
const TARGET_FAULT = /No route to host|Host is (down|unreachable)/;
const CURE = "Check the routes of the agent's machine, and that the program has the capability cap_net_raw.";

/** Two echoes at most to each address. Undefined if there is no such program. */
export async function fping(
  addresses: string[],
  family: 4 | 6,
  timeoutMs: number,
  shell: Shell,
): Promise<((address: string) => Outcome) | undefined> {
  // Without cap_net_raw, fping 5.1 overlooks every reply unless it is given a source address.
  const source = ['-S', family === 4 ? '0.0.0.0' : '::'];
  const options = [`-${family}`, ...source, '-i', '1', '-r', '1', '-B', '1', '-t', String(Math.round(timeoutMs / 2))];
  const output = await run('fping', options, `${addresses.join('\n')}\n`, timeoutMs + 4 * addresses.length, shell);
  if (!output) return undefined;
  const states = pairsOf(output.stdout, /^(\S+) is (alive|unreachable)/gm);
  const unsent = pairsOf(output.stderr, /^(\S+): error while sending ping: (.*)/gm);
  return (address) => {
    const [state, error] = [states.get(address), unsent.get(address)];
    if (state === 'alive') return ANSWER;
    if (state && (error === undefined || TARGET_FAULT.test(error))) return SILENCE;
    return unable(`fping cannot probe the VM (${error ?? firstLine(output.stderr)}). ${CURE}`);
  };
}

/** The ping of iputils. Undefined if there is no such program. */
export async function ping(address: string, timeoutMs: number, shell: Shell): Promise<Outcome | undefined> {
  const options = ['-n', '-c', '1', '-W', String(Math.ceil(timeoutMs / 1000)), '--', address];
  const output = await run('ping', options, '', timeoutMs, shell);
  if (!output) return undefined;
  const received = /transmitted, (\d+) (packets )?received/.exec(output.stdout)?.[1];
  if (Number(received) > 0) return ANSWER;
  if (TARGET_FAULT.test(output.stderr) || (received !== undefined && output.stderr === '')) return SILENCE;
  return unable(`ping cannot probe the VM (${firstLine(output.stderr)}). ${CURE}`);
}

/** The exit status says too little: only what a program prints of an address counts. */
function run(
  program: string,
  options: string[],
  input: string,
  expectedMs: number,
  shell: Shell,
): Promise<{ stdout: string; stderr: string } | undefined> {
  return new Promise((resolve, reject) => {
    shell.signal.throwIfAborted();
    const limits = { timeout: Math.ceil(expectedMs) + GRACE_MS, killSignal: 'SIGKILL', maxBuffer: 2 ** 24 } as const;
    const child = execFile(program, options, { ...shell, ...limits }, (error, stdout, stderr) => {
      if (error?.code === 'ENOENT') resolve(undefined);
      else if (error && typeof error.code !== 'number')
        reject(new Error(`${program}: ${error.code ?? 'it was killed'}`));
      else resolve({ stdout, stderr });
    });
    // It may end without reading.
    child.stdin?.on('error', () => undefined).end(input);
  });
}

function pairsOf(text: string, pattern: RegExp): Map<string | undefined, string | undefined> {
  return new Map([...text.matchAll(pattern)].map(([, key, value]) => [key, value]));
}

function firstLine(text: string): string {
  return text.trim().split('\n', 1).join('').slice(0, 200) || 'it gave no result';
}
