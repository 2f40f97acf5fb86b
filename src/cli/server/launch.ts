import { Problem } from '../../schemas/errors.js';
import type { Settings } from '../../schemas/settings.js';
import type { DataFolder } from '../data-folder.js';
import { loadSettings } from '../load-settings.js';
import { startBackends } from './backends.js';
import type { Server } from './server.js';
import { Teardown } from './teardown.js';
import { openLog } from '../log.js';

export interface ServerFlags {
  data?: string;
  port?: string;
  config?: string;
  role?: string;
}

export function settingsOf({ data, port, config, role }: ServerFlags, env: NodeJS.ProcessEnv): Settings {
  const flags = { 'data.dir': data, 'server.port': port, 'server.role': role };
  const { settings, warnings } = loadSettings({ file: config, env, flags });
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  return settings;
}

/** Starts the embedded servers and the VNFM. Its code loads while they start. */
export async function launch(
  settings: Settings,
  env: NodeJS.ProcessEnv,
  folder: DataFolder,
  teardown: Teardown,
): Promise<Server> {
  const log = openLog(settings);
  const [backends, { startServer }] = await Promise.all([
    startBackends(settings, env, folder.path, (line) => console.log(line), teardown),
    import('./server.js').then(async (server) => {
      if (settings['server.role'] !== 'api') await import('./worker.js');
      return server;
    }),
  ]);
  return startServer({ settings, log, folder, backends, teardown });
}

/** Runs a command that starts things, and stops them however it ends. A second Ctrl-C does not wait. */
export async function supervised(run: (teardown: Teardown) => Promise<void>): Promise<void> {
  const teardown = new Teardown();
  const interrupted = new Promise<void>((resolve) => {
    let first: number | undefined;
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => {
        // npm passes on the Ctrl-C that the terminal has sent already, so one press can arrive twice.
        if (first !== undefined && Date.now() - first > 1000) process.exit(130);
        first ??= Date.now();
        resolve();
      });
    }
  });
  try {
    await Promise.race([run(teardown), interrupted]);
  } finally {
    await teardown.run();
  }
}

export async function serveUntilDeath({ died }: Server): Promise<never> {
  throw new Problem('Unavailable', await died);
}
