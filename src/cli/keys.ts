import { join } from 'node:path';
import type { Settings } from '../schemas/settings.js';
import type { DataFolder } from './data-folder.js';
import { readIfPresent } from './embedded/files.js';

/** Holds the data folder's old key for as long as a rotation lasts. */
export const PREVIOUS_KEY_FILE = 'encryption.key.previous';

/** The key that seals, and during a rotation the one before it. */
export async function keysOf(
  settings: Settings,
  folder: Pick<DataFolder, 'path' | 'encryptionKey'>,
): Promise<[key: string, previous?: string]> {
  const previous =
    settings['encryption.previousKey'] ?? (await readIfPresent(join(folder.path, PREVIOUS_KEY_FILE)))?.trim();
  return [settings['encryption.key'] ?? (await folder.encryptionKey()), previous];
}
