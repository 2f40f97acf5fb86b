import { demand } from '../op/follow.js';
import { Progress } from '../op/progress.js';
import { watch } from '../op/watch.js';
import type { Remote } from '../remote.js';

/** Shows an operation under one of the demo's headings. Throws unless it completes. */
export async function watchToEnd(remote: Remote, occurrenceId: string): Promise<void> {
  const stopped = await watch(remote, occurrenceId, new Progress(process.stdout, '    '));
  if (stopped) demand(remote, { url: remote.url }, stopped);
}
