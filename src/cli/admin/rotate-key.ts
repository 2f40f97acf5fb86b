import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Problem } from '../../schemas/errors.js';
import { reseal } from '../../store/reseal.js';
import { KEY_FILE, newKey } from '../data-folder.js';
import { readIfPresent, writeDurably } from '../embedded/files.js';
import { PREVIOUS_KEY_FILE } from '../keys.js';
import { settingsOf, type ServerFlags } from '../server/launch.js';
import { requireDatabase, withDatabase, type Database } from './database.js';

/** Both keys are on the disk or in the settings before either is used, so it can be cut off at any point. */
export async function rotateKey(flags: ServerFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  const inSettings = settings['encryption.key'] !== undefined;
  if (inSettings && settings['encryption.previousKey'] === undefined) {
    const cure =
      'Restart every server with the new key as encryption.key and the old one as encryption.previousKey, then run this with both.';
    throw new Problem('InvalidSetup', `The key is a setting, so only you can replace it. ${cure}`);
  }
  requireDatabase(settings);
  await withDatabase(settings, async (database) => {
    if (!inSettings) await replaceKeyFile(database);
    const count = await reseal(await database.open());
    await rm(join(database.folder.path, PREVIOUS_KEY_FILE), { force: true });
    console.log(`${count} values are now sealed with the new key.`);
    console.log(inSettings ? 'Remove encryption.previousKey from the settings.' : 'Back up the data folder again.');
  });
}

async function replaceKeyFile({ folder, serving, open }: Database): Promise<void> {
  if (serving)
    throw new Problem('InvalidSetup', `A server is running on ${folder.path} with the old key. Stop it first.`);
  // Shows that these are the database's keys, before one of them is replaced.
  await open();
  const [key, previousFile] = [await folder.encryptionKey(), join(folder.path, PREVIOUS_KEY_FILE)];
  const previous = (await readIfPresent(previousFile))?.trim();
  if (previous !== undefined && previous !== key) return;
  await writeDurably(previousFile, `${key}\n`);
  await writeDurably(join(folder.path, KEY_FILE), `${newKey()}\n`);
}
