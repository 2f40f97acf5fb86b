import { CancellationScope } from '@temporalio/workflow';
import type { Page } from '../activities/page.js';
import type { ProblemDetails } from '../schemas/errors.js';
import { CANCELLED, failureOf, problemOf } from './failures.js';
import type { Operation } from './operation.js';
import { activity, bookkeeping } from './proxies.js';
import { look } from './starting.js';

type Step = Page['steps'][number];

/**
 * Runs the next page of steps, towards the target or, in ROLLING_BACK, back to the state before. Returns whether it
 * was the last. Pages keep a big VNF's history small, as the workflow may continue as new between them.
 */
export async function applySteps(operation: Operation): Promise<boolean> {
  const nextPage = (looked: boolean): Promise<Page | undefined> =>
    CancellationScope.nonCancellable(() => bookkeeping('list the steps').nextPage(operation.ref, looked));
  let page = await nextPage(false);
  if (!page) {
    operation.throwIfCancelled();
    await look(operation);
    page = await nextPage(true);
  }
  if (page) await runPage(operation, page);
  return page?.last ?? false;
}

/** After a failure or a cancel it starts nothing more, but waits for what is running. */
async function runPage(operation: Operation, { steps, parallel }: Page): Promise<void> {
  const open = new Map(steps.map((step) => [step.index, step]));
  const running = new Map<number, Promise<void>>();
  const failures: ProblemDetails[] = [];

  const run = async ({ index, label }: Step): Promise<void> => {
    try {
      await activity(label).runStep(operation.ref, index);
      open.delete(index);
    } catch (error) {
      const problem = problemOf(error);
      if (problem !== CANCELLED) failures.push({ ...problem, detail: `Could not ${label}. ${problem.detail}` });
    } finally {
      running.delete(index);
    }
  };

  for (;;) {
    const [first] = open.values();
    for (const step of failures.length > 0 || operation.status.cancelMode ? [] : open.values()) {
      if (step.phase !== first?.phase || running.size >= parallel) break;
      if (!running.has(step.index) && !step.needs.some((need) => open.has(need))) running.set(step.index, run(step));
    }
    if (running.size === 0) break;
    await Promise.race(running.values());
  }

  const [failure, ...others] = failures;
  const more = others.length > 0 ? ` ${others.length} more ${others.length > 1 ? 'steps' : 'step'} failed too.` : '';
  if (failure) throw failureOf({ ...failure, detail: failure.detail + more });
  if (open.size > 0) throw failureOf(CANCELLED);
}
