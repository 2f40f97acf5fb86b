/** The commands that must work before any client exists go to MongoDB itself, with the server's own settings. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Problem } from '../../schemas/errors.js';
import type { Settings } from '../../schemas/settings.js';
import { connectStore, openStore } from '../../store/open-store.js';
import { Sealer } from '../../store/sealing.js';
import type { Store } from '../../store/store.js';
import { openDataFolder, visitDataFolder, type DataFolder } from '../data-folder.js';
import { FolderInUse } from '../embedded/folder-lock.js';
import { runningMongoDb, startMongoDb } from '../embedded/mongodb.js';
import { keysOf } from '../keys.js';
import { Teardown } from '../server/teardown.js';

export interface Database {
  folder: Pick<DataFolder, 'path' | 'encryptionKey'>;
  /** Whether a server is running on the data folder. */
  serving: boolean;
  /** With the keys as they are at this moment. */
  open: () => Promise<Store>;
  /** Without checking the key, or writing anything. */
  connect: (key: string) => Promise<Store>;
}

/** Uses the MongoDB in MONGODB_URI or that of the running server, and otherwise runs the embedded one meanwhile. */
export async function withDatabase<T>(settings: Settings, work: (database: Database) => Promise<T>): Promise<T> {
  const teardown = new Teardown();
  try {
    const own = await openDataFolder(settings['data.dir']).catch((error: unknown) => {
      if (!(error instanceof FolderInUse)) throw error;
    });
    if (own) teardown.add(() => own.release());
    const folder = own ?? visitDataFolder(settings['data.dir']);
    const embedded = async (): Promise<string> => {
      if (!own) return runningMongoDb(folder.path);
      const server = await startMongoDb({
        dataDir: own.path,
        binary: settings['mongodb.binary'],
        report: (line) => console.error(line),
      });
      teardown.add(() => server.stop());
      return server.uri;
    };
    const uri = process.env.MONGODB_URI || (await embedded());
    const closedLater = (store: Store): Store => {
      teardown.add(() => store.close());
      return store;
    };
    return await work({
      folder,
      serving: !own,
      open: async () => closedLater(await openStore(uri, ...(await keysOf(settings, folder)))),
      connect: async (key) => closedLater(await connectStore(uri, new Sealer(key))),
    });
  } finally {
    await teardown.run();
  }
}

/** For the commands that would have nothing to work on in a new database, where the folder is more likely misspelt. */
export function requireDatabase(settings: Settings): void {
  const path = resolve(settings['data.dir']);
  if (process.env.MONGODB_URI || existsSync(join(path, 'mongodb'))) return;
  throw new Problem('InvalidSetup', `${path} holds no database. Give the server's own --data, or its MONGODB_URI.`);
}
