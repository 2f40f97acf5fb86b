import { mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../schemas/errors.js';
import { DRAFT_PREFIX } from './files.js';

export interface DownloadOptions {
  env: NodeJS.ProcessEnv;
  report: (line: string) => void;
}

const PROGRESS_EVERY_SECONDS = 10;
const ABANDONED_AFTER_MS = 24 * 3600 * 1000;

/** Runs a download in a draft below `folder`, showing progress. What it does not move out of the draft is removed. */
export async function inDraft(
  folder: string,
  report: DownloadOptions['report'],
  download: (draft: string) => Promise<void>,
): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await removeAbandonedDrafts(folder);
  const draft = await mkdtemp(join(folder, DRAFT_PREFIX));
  let seconds = 0;
  const progress = (): void => report(`still downloading (${(seconds += PROGRESS_EVERY_SECONDS)} s).`);
  const timer = setInterval(progress, PROGRESS_EVERY_SECONDS * 1000);
  try {
    await download(draft);
  } finally {
    clearInterval(timer);
    await rm(draft, { recursive: true, force: true });
  }
}

/** The end of what a failed package manager said. */
export function lastWords(error: unknown): string {
  const { stderr = '' } = error as { stderr?: string };
  return (stderr.trim() || messageOf(error)).split('\n').slice(-3).join(' ');
}

async function removeAbandonedDrafts(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const info = name.startsWith(DRAFT_PREFIX) && (await stat(join(folder, name)).catch(() => undefined));
    if (info && Date.now() - info.mtimeMs > ABANDONED_AFTER_MS) {
      await rm(join(folder, name), { recursive: true, force: true });
    }
  }
}
