import type { Settings } from '../../schemas/settings.js';
import { startMongoDb } from '../embedded/mongodb.js';
import { startTemporal } from '../embedded/temporal.js';
import type { Teardown } from './teardown.js';

export interface Backends {
  mongoUri: string;
  /** The TEMPORAL_* variables that lead to Temporal. */
  temporalEnv: Record<string, string>;
  temporalUi?: string;
  /** Resolves, with the reason, if an embedded server dies. */
  died: Promise<string>;
}

/** Uses the servers that the environment names, and runs the others as children. */
export async function startBackends(
  settings: Settings,
  env: NodeJS.ProcessEnv,
  dataDir: string,
  report: (line: string) => void,
  teardown: Teardown,
): Promise<Backends> {
  const starts = [
    env.TEMPORAL_ADDRESS
      ? Promise.resolve(undefined)
      : startTemporal({ dataDir, report, binary: settings['temporal.binary'] }),
    env.MONGODB_URI
      ? Promise.resolve(undefined)
      : startMongoDb({ dataDir, report, binary: settings['mongodb.binary'] }),
  ] as const;
  const started = (await Promise.allSettled(starts)).flatMap((result) =>
    result.status === 'fulfilled' ? (result.value ?? []) : [],
  );
  teardown.add(() => Promise.all(started.map((server) => server.stop())));
  const [temporal, mongo] = await Promise.all(starts);

  const given = Object.entries(env).filter(
    (entry): entry is [string, string] => entry[0].startsWith('TEMPORAL_') && Boolean(entry[1]),
  );
  return {
    mongoUri: mongo?.uri ?? env.MONGODB_URI ?? '',
    temporalEnv: temporal ? { TEMPORAL_ADDRESS: temporal.address } : Object.fromEntries(given),
    temporalUi: (settings['temporal.uiUrl'] ?? temporal?.uiUrl)?.replace(/\/+$/, ''),
    died: Promise.race(started.map(({ exited }) => exited)),
  };
}
