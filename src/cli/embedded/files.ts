import { randomBytes } from 'node:crypto';
import { open, readFile, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Begins the name of whatever is still being made, and may be left behind by a crash. */
export const DRAFT_PREFIX = '.draft-';

/** A new path in the same folder, from which a rename can replace `file`. */
export function draftOf(file: string): string {
  return join(dirname(file), DRAFT_PREFIX + randomBytes(6).toString('hex'));
}

/** After a crash or a power cut, the file holds either all of `text` or what it held before. Mode 0600. */
export async function writeDurably(file: string, text: string): Promise<void> {
  const draft = draftOf(file);
  const handle = await open(draft, 'wx', 0o600);
  try {
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await rename(draft, file);
  await flush(dirname(file));
}

/** Forces a file's bytes, or a folder's names, onto the disk. */
export async function flush(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8');
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ESRCH')) return undefined;
    throw error;
  }
}

/** The JSON object in a file, or undefined if the file is missing or holds anything else. */
export async function readRecord(file: string): Promise<Record<string, unknown> | undefined> {
  const text = await readIfPresent(file);
  try {
    const value: unknown = JSON.parse(text ?? 'null');
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

export function hasCode(error: unknown, ...codes: (string | number)[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(error.code as string | number);
}
