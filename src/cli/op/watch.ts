import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isProblem, Problem } from '../../schemas/errors.js';
import { isRunning, type LcmOperationState } from '../../schemas/lcm-states.js';
import { duration, short } from '../output.js';
import type { Remote } from '../remote.js';
import { EXT_OCCURRENCES, OCCURRENCES, type Occurrence, type Step } from '../remote/api.js';
import { changesOf } from './changes.js';
import type { Colour, Progress } from './progress.js';

const POLL_MS = { first: 100, slowest: 1000 };
/** The operation outlives a restart of the server, and so should the watching. */
const OUTAGE_MS = 120_000;
const COLOURS: Record<LcmOperationState, Colour> = {
  STARTING: 'cyan',
  PROCESSING: 'cyan',
  ROLLING_BACK: 'yellow',
  ROLLED_BACK: 'yellow',
  COMPLETED: 'green',
  FAILED_TEMP: 'red',
  FAILED: 'red',
};

/** Shows an operation's states and steps until it stops running. Returns nothing if `signal` ends that first. */
export async function watch(
  remote: Remote,
  id: string,
  progress: Progress,
  signal = new AbortController().signal,
): Promise<Occurrence | undefined> {
  const aborted = once(signal, 'abort').then(() => undefined);
  const story = new Story(progress);
  const began = Date.now();
  let heard = began;
  let away = false;
  try {
    while (!signal.aborted) {
      const asked = Date.now();
      let respiteMs = 0;
      try {
        const news = await Promise.race([read(remote, id), aborted]);
        if (!news) break;
        story.tell(...news);
        if (!isRunning(news[0].operationState)) return news[0];
        [heard, away] = [Date.now(), false];
      } catch (error) {
        if (!isProblem(error, 'Unavailable', 'TooManyRequests')) throw error;
        const cure = `The operation may still be running: ${remote.command(`op watch ${short(id)}`)}`;
        if (Date.now() - heard > OUTAGE_MS) throw new Problem(error.code, `${error.message}\n${cure}`);
        // A server that asks for patience has said why.
        const { retryAfterSeconds } = error;
        const cause = retryAfterSeconds === undefined ? 'The server does not answer.' : error.message;
        if (!away) progress.say(`${cause} Waiting for it.`, 'yellow');
        respiteMs = Math.min((retryAfterSeconds ?? 0) * 1000, OUTAGE_MS);
        away = true;
      }
      // Long operations, and big ones whose answers take a while, are asked about less often.
      const pause = Math.min(POLL_MS.slowest, POLL_MS.first + (asked - began) / 50);
      const work = Math.min(Date.now() - asked, 5 * POLL_MS.slowest);
      await sleep(Math.max(pause, work, respiteMs), undefined, { signal }).catch(() => undefined);
    }
    return undefined;
  } finally {
    progress.close();
  }
}

async function read(remote: Remote, id: string): Promise<[Occurrence, Step[]]> {
  const occurrence = await remote.get<Occurrence>(`${OCCURRENCES}/${id}`);
  const hasSteps = ['PROCESSING', 'ROLLING_BACK'].includes(occurrence.operationState);
  return [occurrence, hasSteps ? await remote.list<Step>(`${EXT_OCCURRENCES}/${id}/steps`) : []];
}

/** Turns snapshots into news, each said once. */
class Story {
  private state?: LcmOperationState;
  private steps: Step[] = [];
  private readonly said = new Set<string>();

  constructor(private readonly progress: Progress) {}

  tell(occurrence: Occurrence, steps: Step[]): void {
    const { operationState: state, startTime } = occurrence;
    const done = steps.filter((step) => step.done);
    const busy = steps.filter((step) => !step.done && step.attempts > 0);
    const count = steps.length > 0 ? `${done.length} of ${steps.length} steps done, ` : '';
    this.progress.show(
      busy.map(({ label }) => label),
      count + duration(Date.now() - Date.parse(startTime)),
    );

    if (state !== this.state) this.enter(occurrence);
    if (steps.length > 0) this.steps = steps;
    this.tick(done);
    for (const { label } of busy.filter(({ attempts }) => attempts > 1))
      this.once('  ! ', 'yellow', `${label} is being tried again`);
  }

  private enter(occurrence: Occurrence): void {
    const { operationState: state } = occurrence;
    // The list of steps goes when they end. If they ended well, all of them are done.
    if (state === 'COMPLETED' || (state === 'ROLLED_BACK' && this.state === 'ROLLING_BACK')) this.tick(this.steps);
    // It was over before any step could be seen.
    if (state === 'COMPLETED' && this.steps.length === 0)
      for (const change of changesOf(occurrence)) this.once('  ✓ ', 'green', change);
    this.progress.say(state, COLOURS[state]);
    [this.state, this.steps] = [state, []];
    this.said.clear();
  }

  private tick(steps: Step[]): void {
    for (const { label } of steps) this.once('  ✓ ', 'green', label);
  }

  private once(mark: string, colour: Colour, text: string): void {
    if (!this.said.has(text)) this.progress.say(mark, colour, text);
    this.said.add(text);
  }
}
