import { randomBytes } from 'node:crypto';
import { chmod, mkdir, readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { isProblem, listOf, messageOf, Problem } from '../schemas/errors.js';
import { DRAFT_PREFIX, readIfPresent, readRecord, writeDurably } from './embedded/files.js';
import { lockFolder } from './embedded/folder-lock.js';

export interface DataFolder {
  /** Absolute. */
  path: string;
  /** The key of the secrets in the database. It is made on first use. */
  encryptionKey(): Promise<string>;
  /** Lets another server use the folder. */
  release(): Promise<void>;
}

const FORMAT = 1;
const FORMAT_FILE = 'format.json';
export const KEY_FILE = 'encryption.key';
const MIN_KEY_LENGTH = 32;
const STICKY_BIT = 0o1000;
/** What a system or a start script puts into a folder that is new and meant for us. */
const HARMLESS = /^(lost\+found|\.DS_Store|\.(git)?keep|\.gitignore|.*\.(log|out)|vnfm\.(ya?ml|properties))$/;

/** Makes the folder if need be, keeps it private to this user, and locks it against a second server. */
export async function openDataFolder(given: string): Promise<DataFolder> {
  const path = resolve(given);
  try {
    await mkdir(path, { recursive: true, mode: 0o700 });
    const isNew = await checkContents(path);
    await chmod(path, 0o700);
    if (isNew) await writeDurably(join(path, FORMAT_FILE), `${JSON.stringify({ format: FORMAT })}\n`);
    const release = await lockFolder(path);
    // One at a time, so that two callers cannot each make a key; and anew each time, as a rotation replaces it.
    let last: Promise<unknown> = Promise.resolve();
    const load = (): Promise<string> => loadOrMakeKey(join(path, KEY_FILE));
    return { path, release, encryptionKey: () => (last = last.then(load, load)) };
  } catch (error) {
    if (isProblem(error)) throw error;
    const cure = 'Give --data a folder on a local disk that this user owns or may create.';
    throw new Problem('InvalidSetup', `Cannot use ${path} as the data folder: ${messageOf(error)}. ${cure}`, {
      cause: error,
    });
  }
}

/** A folder that a running server has opened. */
export function visitDataFolder(given: string): Omit<DataFolder, 'release'> {
  const path = resolve(given);
  const encryptionKey = async (): Promise<string> => {
    const key = (await readIfPresent(join(path, KEY_FILE)))?.trim();
    if (key) return key;
    throw new Problem(
      'InvalidSetup',
      `The server on ${path} has its key from a setting. Give the same encryption.key here.`,
    );
  };
  return { path, encryptionKey };
}

export function newKey(): string {
  return randomBytes(32).toString('base64url');
}

/** Refuses a folder that is someone else's or a later release's. Says whether it is yet to become a data folder. */
async function checkContents(path: string): Promise<boolean> {
  // Listed first: a server that starts at the same moment writes the format file before anything else.
  const names = await readdir(path);
  const file = join(path, FORMAT_FILE);
  const format = (await readRecord(file))?.format;
  if (typeof format === 'number') {
    if (format <= FORMAT) return false;
    throw new Problem(
      'InvalidSetup',
      `The data folder ${path} has format ${format}, and this release reads format ${FORMAT}. ` +
        'Upgrade durable-vnfm, or give --data another folder.',
    );
  }
  if (names.includes(FORMAT_FILE) && names.includes(KEY_FILE)) {
    throw new Problem('InvalidSetup', `${file} is damaged. Restore it; this release writes {"format":${FORMAT}}.`);
  }
  const foreign = names.filter((name) => !HARMLESS.test(name) && !name.startsWith(DRAFT_PREFIX));
  const isShared = ((await stat(path)).mode & STICKY_BIT) !== 0;
  if (foreign.length === 0 && !isShared) return true;
  const reason = foreign.length > 0 ? `it holds other files (${listOf(foreign, 3)})` : 'all users share it';
  throw new Problem(
    'InvalidSetup',
    `${path} is not a data folder: ${reason}. Give --data a new or empty folder, such as ${join(path, '.vnfm')}.`,
  );
}

export async function loadOrMakeKey(file: string): Promise<string> {
  const stored = (await readIfPresent(file))?.trim();
  if (stored === undefined) {
    const key = newKey();
    await writeDurably(file, `${key}\n`);
    return key;
  }
  if (stored.length < MIN_KEY_LENGTH) {
    throw new Problem(
      'InvalidSetup',
      `The key in ${file} is shorter than ${MIN_KEY_LENGTH} characters, so the file is damaged. Restore it from a ` +
        'backup: no other key can read the stored credentials.',
    );
  }
  await chmod(file, 0o600);
  return stored;
}
