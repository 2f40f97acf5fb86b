import { createWriteStream, fchmodSync, fstatSync } from 'node:fs';
import { lstat, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isProblem, messageOf, Problem } from '../../../schemas/errors.js';
import { snapshotOf } from '../../../store/backup/snapshot.js';
import { FORMAT } from '../../../store/documents.js';
import { META_ID } from '../../../store/open-store.js';
import { draftOf, flush } from '../../embedded/files.js';
import { keysOf } from '../../keys.js';
import { settingsOf, type ServerFlags } from '../../server/launch.js';
import { requireDatabase, withDatabase } from '../database.js';
import { Contents } from './contents.js';
import { encodeBackup } from './file-format.js';

export interface BackupFlags extends ServerFlags {
  force?: boolean;
}

/** `-` is standard output. */
export async function backup(file: string, { force = false, ...flags }: BackupFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  await checkTarget(file, force);
  requireDatabase(settings);
  const contents = new Contents();
  await withDatabase(settings, async (database) => {
    // Opening would make a database where a misspelt URI leads, and that would then be backed up each night.
    const { meta, db } = await database.connect('');
    if (!(await meta.findOne({ _id: META_ID }))) {
      const cure = 'Give the server’s own --data, or its MONGODB_URI.';
      throw new Problem('InvalidSetup', `No server has ever used the database ${db.databaseName}. ${cure}`);
    }
    const store = await database.open();
    const [key, previousKey] = await keysOf(settings, database.folder);
    const header = { createdAt: new Date().toISOString(), format: FORMAT, key, previousKey };
    const bytes = encodeBackup(header, contents.count(snapshotOf(store)));
    await (file === '-' ? toOutput(bytes) : toFile(bytes, file)).catch((error: unknown) => {
      if (isProblem(error)) throw error;
      const cure = 'Check that MongoDB is up, and that the target can be written and has room.';
      throw new Problem('Unavailable', `No backup was made: ${messageOf(error)}. ${cure}`);
    });
  });
  console.error(`Backed up ${contents.summary}${file === '-' ? '' : ` to ${file}`}.`);
  console.error('The backup holds the encryption key: keep it as safe as the VIMs’ passwords.');
}

async function checkTarget(file: string, force: boolean): Promise<void> {
  if (file === '-') {
    if (!process.stdout.isTTY) return;
    throw new Problem('InvalidSetup', 'A backup is not for a terminal. Name a file, or redirect the output.');
  }
  const found = await lstat(file).catch(() => undefined);
  if (found && !found.isFile())
    throw new Problem('InvalidSetup', `${file} is not a plain file. Name a new file, or - for standard output.`);
  if (found && !force)
    throw new Problem('InvalidSetup', `${file} exists already. Name a new file, or add --force to replace it.`);
}

async function toOutput(bytes: AsyncIterable<Buffer>): Promise<void> {
  if (fstatSync(process.stdout.fd).isFile()) fchmodSync(process.stdout.fd, 0o600);
  await pipeline(bytes, process.stdout);
}

/** The file appears only once it is whole and on the disk. */
async function toFile(bytes: AsyncIterable<Buffer>, file: string): Promise<void> {
  const draft = draftOf(file);
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());
  await (await open(draft, 'wx', 0o600)).close();
  try {
    await pipeline(bytes, createWriteStream(draft, { flags: 'r+', flush: true }), { signal: stopping.signal });
    await rename(draft, file);
    await flush(dirname(file));
  } catch (error) {
    await rm(draft, { force: true });
    throw stopping.signal.aborted
      ? new Problem('Cancelled', 'The backup was interrupted, and no file was made.')
      : error;
  }
}
