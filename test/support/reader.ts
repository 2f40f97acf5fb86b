/** Follows a page of the manual as its reader would, with one terminal for what keeps running and one for the rest. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { scratchFolder } from './backends.js';
import { CHECKOUT, run, userEnvironment } from './installed.js';
import { until } from './wait.js';

const KEEPS_RUNNING = /^(npm start|vnfm demo|vnfm serve)$/;

/** The lines of each of a page's `sh` blocks, without their comments. */
export function commandsOf(page: string) {
  const blocks = [...readFileSync(join(CHECKOUT, page), 'utf8').matchAll(/^```sh\n([^]*?)\n```/gm)];
  return blocks.map(([, block]) => block!.split('\n').map((line) => line.replace(/ +#.*/, '')));
}

/** What the reader installs globally goes into a folder of the test's. */
export function startReader(variables: Record<string, string> = {}) {
  const [prefix, user] = [scratchFolder(), userEnvironment()];
  const env = { ...user, ...variables, npm_config_prefix: prefix, PATH: join(prefix, 'bin') + delimiter + user.PATH };
  let running: { output: string; stop(): Promise<unknown> } | undefined;

  async function stop() {
    await running?.stop();
    running = undefined;
  }

  async function keepRunning(folder: string, command: string) {
    await stop();
    // A group of its own, so that Ctrl-C reaches all of it, as in a terminal.
    const child = spawn('bash', ['-c', command], { cwd: folder, env, detached: true });
    const closed = once(child, 'close');
    const terminal = (running = {
      output: '',
      stop: () => (child.exitCode === null && process.kill(-child.pid!, 'SIGINT'), closed),
    });
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (terminal.output += chunk));
    return printed(/Ctrl-C stops/);

    async function printed(pattern: RegExp) {
      await until(
        () => `${pattern} in:\n${terminal.output}`,
        () => {
          if (child.exitCode !== null) throw new Error(`"${command}" ended:\n${terminal.output}`);
          return pattern.test(terminal.output);
        },
        600,
      );
      return terminal.output;
    }
  }

  return {
    /** Gives what the command printed, and throws if it fails. A server takes the place of the one before it. */
    async type(folder: string, command: string) {
      if (KEEPS_RUNNING.test(command)) return keepRunning(folder, command);
      return (await run(folder, 'bash', ['-c', command], env)).stdout;
    },
    /** Waits for the first terminal to show something. */
    watch: (pattern: RegExp) =>
      until(
        () => `${pattern} in:\n${running?.output}`,
        () => pattern.test(running!.output),
        300,
      ),
    stop,
  };
}
