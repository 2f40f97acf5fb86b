import type { Services } from '../../clients/services.js';
import { tidyAlarms } from '../fm/tidy.js';
import { repeat } from '../repeat.js';
import { reportDueJobs } from './periodic-reports.js';
import { tidyPerformance } from './tidy.js';

const REPORT_MS = 500;
const TIDY_MS = 10_000;

/** Writes reports and keeps what is stored in bounds. Any number of processes may run it. Returns its stop. */
export function startUpkeep(services: Services): () => Promise<void> {
  const stop = new AbortController();
  const context = { log: services.log, signal: stop.signal };
  const loops = [
    repeat(context, 'write performance reports', REPORT_MS, () => reportDueJobs(services)),
    repeat(context, 'remove old performance data', TIDY_MS, () => tidyPerformance(services.store)),
    repeat(context, 'remove old alarms', TIDY_MS, () => tidyAlarms(services)),
  ];
  return async () => {
    stop.abort();
    await Promise.all(loops);
  };
}
