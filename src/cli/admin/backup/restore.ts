import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { isProblem, messageOf, Problem } from '../../../schemas/errors.js';
import { withoutSecrets } from '../../../schemas/secrets.js';
import { loadBackup } from '../../../store/backup/load.js';
import { Sealer } from '../../../store/sealing.js';
import { counted } from '../../terminal.js';
import { KEY_FILE, loadOrMakeKey } from '../../data-folder.js';
import { readIfPresent, writeDurably } from '../../embedded/files.js';
import { settingsOf, type ServerFlags } from '../../server/launch.js';
import { withDatabase } from '../database.js';
import { Contents } from './contents.js';
import { decodeBackup } from './file-format.js';

export interface RestoreFlags extends ServerFlags {
  check?: boolean;
}

/** `-` is standard input. No key is ever replaced: if the target has one, the secrets are sealed anew with it. */
export async function restore(file: string, { check = false, ...flags }: RestoreFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  if (file === '-' && process.stdin.isTTY)
    throw new Problem('InvalidSetup', 'Standard input is a terminal. Name a backup, or pipe one in.');
  if (check) {
    console.log(await verify(file));
    return;
  }
  // A pipe can be read only once, so its damage shows while it is loaded, which is then undone.
  if (file !== '-' && (await stat(file).catch(() => undefined))?.isFile()) await verify(file);

  const { header, entries } = await read(file);
  const contents = new Contents();
  await withDatabase(settings, async ({ folder, serving, connect }) => {
    if (serving) {
      const cure = 'Restore into a new --data folder, and start the server on that.';
      throw new Problem('Conflict', `A server is running on ${folder.path}. Nothing was changed. ${cure}`);
    }
    const keyFile = join(folder.path, KEY_FILE);
    const setting = settings['encryption.key'];
    const own = setting ?? ((await readIfPresent(keyFile)) === undefined ? undefined : await loadOrMakeKey(keyFile));
    const key = own ?? header.key;
    const store = await connect(key);
    await loadBackup(store, {
      entries: contents.count(entries),
      sealer: key === header.key && !header.previousKey ? undefined : new Sealer(header.key, header.previousKey),
      beforeEnd: () => (own === undefined ? writeDurably(keyFile, `${key}\n`) : Promise.resolve()),
    }).catch((error: unknown) => {
      if (isProblem(error)) throw error;
      const cure = 'Check that MongoDB is up and has room, then run this again.';
      throw new Problem('Unavailable', `Nothing was restored: ${withoutSecrets(messageOf(error))}. ${cure}`);
    });

    const open = await store.occurrences.countDocuments({ checkAt: { $exists: true } });
    console.log(`Restored ${contents.summary}, as of ${header.createdAt}.`);
    console.log(`The key is ${setting === undefined ? `in ${keyFile}` : 'the setting encryption.key'}.`);
    if (setting === undefined && process.env.MONGODB_URI) console.log('Give it to every server as encryption.key.');
    if (open > 0) console.log(`${counted(open, 'open operation')} will wait in FAILED_TEMP for your decision.`);
    console.log('Make sure that the old servers are stopped, then start "vnfm serve" with the same settings.');
  });
}

async function verify(file: string): Promise<string> {
  const { header, entries } = await read(file);
  const contents = new Contents();
  await finished(Readable.from(contents.count(entries)).resume());
  return `The backup is whole. It holds ${contents.summary}, as of ${header.createdAt}.`;
}

function read(file: string): ReturnType<typeof decodeBackup> {
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* (file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>;
    } catch (error) {
      throw new Problem('InvalidSetup', `${file} cannot be read (${messageOf(error)}). Give the path of a backup.`);
    }
  }
  return decodeBackup(chunks(), file === '-' ? 'Standard input' : file);
}
