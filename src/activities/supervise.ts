import { ApplicationFailure, Context } from '@temporalio/activity';
import type { Services } from '../clients/services.js';
import { isProblem, messageOf, Problem } from '../schemas/errors.js';
import { addLogIds, withLogIds, type LogIds } from '../schemas/log-context.js';
import { isStoreOutage } from '../store/outages.js';
import { Overtaken } from '../store/steps.js';
import { leaseOf } from './lease.js';
import { Crowded, type Slots } from './slots.js';

/** The first argument of every activity. */
export interface Attempt extends Services {
  /** Aborted on a forceful cancel, at shutdown, and when Temporal may have given the work to another attempt. */
  signal: AbortSignal;
  /** The VNF instance of the workflow's occurrence, if it has one. */
  instanceId?: string;
  /** Call it once, before any effect and before waiting for that peer. It throws if the peer has its share already. */
  takeSlot: (peer: string) => void;
}

/** What the activities of one worker share. */
export interface Shared {
  services: Services;
  slots: Slots;
  idsOf: (workflowId: string) => Promise<LogIds>;
}

const HEARTBEAT_MS = 1000;
const LONGEST_TURN_SECONDS = 16;

/** Adds what every activity needs: its ids in the log, heartbeats, and the one decision between trying again and giving up. */
export function supervise(
  { services, slots, idsOf }: Shared,
  work: (attempt: Attempt, ...args: never[]) => Promise<unknown>,
): (...args: never[]) => Promise<unknown> {
  const run = async (args: never[]): Promise<unknown> => {
    const context = Context.current();
    let failingSince = (context.info.heartbeatDetails as number | undefined) ?? undefined;
    const beat = (): void => {
      if (!context.info.isLocal) context.heartbeat(failingSince);
    };
    const lease = leaseOf(context);
    const heartbeats = setInterval(() => {
      lease.renew();
      beat();
    }, HEARTBEAT_MS);
    let giveBack: (() => void) | undefined;
    const takeSlot = (peer: string): void => void (giveBack ??= slots.take(peer));
    try {
      const ids = await idsOf(context.info.workflowExecution?.workflowId ?? '');
      addLogIds(ids);
      return await work({ ...services, signal: lease.signal, instanceId: ids.vnfInstanceId, takeSlot }, ...args);
    } catch (error) {
      context.cancellationSignal.throwIfAborted();
      lease.signal.throwIfAborted();
      // Without MongoDB not even a failure could be recorded, so that is waited out however long it takes.
      if (isStoreOutage(error)) throw ApplicationFailure.retryable('MongoDB cannot be reached.', 'Unavailable');
      if (error instanceof Overtaken) throw ApplicationFailure.retryable('Another attempt came between.', error.code);
      if (error instanceof Crowded) throw untilItsTurn(error, context.info.attempt);
      if (!isProblem(error, 'Unavailable')) throw lasting(asProblem(services, error));

      if (failingSince === undefined)
        services.log.warn(
          { activity: context.info.activityType, detail: error.message },
          'An activity will be tried again',
        );
      failingSince ??= Date.now();
      const patience = services.settings['operation.retrySeconds'];
      const left = patience - (Date.now() - failingSince) / 1000;
      if (left <= 0)
        throw lasting(
          new Problem('Unavailable', `${error.message} This was tried for ${patience} s (operation.retrySeconds).`),
        );
      beat();
      const nextRetryDelay = error.retryAfterSeconds ? Math.min(error.retryAfterSeconds, left) * 1000 : undefined;
      throw ApplicationFailure.create({ message: error.message, type: error.code, nextRetryDelay });
    } finally {
      giveBack?.();
      clearInterval(heartbeats);
    }
  };
  return (...args) => withLogIds({}, () => run(args));
}

/** The delay is spread, so that those who were turned away together do not come back together. */
function untilItsTurn({ message }: Crowded, attempt: number): ApplicationFailure {
  const nextRetryDelay = Math.round(Math.min(2 ** attempt, LONGEST_TURN_SECONDS) * (500 + 500 * Math.random()));
  return ApplicationFailure.create({ message, type: 'Crowded', nextRetryDelay });
}

function asProblem({ log }: Services, error: unknown): Problem {
  if (isProblem(error)) return error;
  log.error({ stack: error instanceof Error ? error.stack : undefined }, 'An activity failed unexpectedly');
  return new Problem('Internal', `The VNFM failed unexpectedly: ${messageOf(error)}. Its log has the details.`);
}

function lasting(problem: Problem): ApplicationFailure {
  return ApplicationFailure.nonRetryable(problem.message, problem.code, problem.details);
}
