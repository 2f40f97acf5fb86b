import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { until } from './wait.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export type Vnfm = ReturnType<typeof vnfm>;

/** The built `vnfm` command, as a user runs it, with none of the caller's servers or settings. */
export function vnfm(args: string[], env: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(VNFM_|TEMPORAL_|MONGODB_)/.test(name));
  const child = spawn(process.execPath, [MAIN, ...args], {
    env: { ...Object.fromEntries(inherited), VNFM_EGRESS_ALLOW: '127.0.0.0/8,::1/128', ...env },
  });
  const end = () => child.kill();
  process.on('exit', end);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'close').then(([code]) => {
    process.off('exit', end);
    return code as number | null;
  });
  return {
    pid: child.pid!,
    exited,
    output: () => output,
    printed: (pattern: RegExp) =>
      until(
        () => `${pattern} in:\n${output}`,
        () => {
          const match = pattern.exec(output);
          if (!match && child.exitCode !== null) throw new Error(`vnfm exited before printing ${pattern}:\n${output}`);
          return match;
        },
        240,
      ),
    stop(signal: NodeJS.Signals = 'SIGINT') {
      child.kill(signal);
      return exited;
    },
  };
}

/** The embedded servers of a data folder that a test made. */
export function embeddedPids(dataDir: string): [temporal: number, mongodb: number] {
  const pidOf = (name: string) => JSON.parse(readFileSync(join(dataDir, `${name}.pid`), 'utf8')).pid;
  return [pidOf('temporal'), pidOf('mongodb')];
}

/** `kill -9` of a server and both its children at once, as a machine's crash would. */
export async function killWhole(server: Vnfm, dataDir: string) {
  for (const pid of [server.pid, ...embeddedPids(dataDir)]) process.kill(pid, 'SIGKILL');
  await server.exited;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
