import { ActivityFailure, ApplicationFailure, isCancellation, TemporalFailure } from '@temporalio/workflow';
import type { ProblemDetails } from '../schemas/errors.js';
import { REFUSED } from './names.js';

export const CANCELLED: ProblemDetails = {
  title: 'Cancelled',
  status: 409,
  detail: 'The operation was cancelled on request.',
};

/** What a failure means to the NFVO. Anything else is a bug here, and is thrown on so that Temporal holds the workflow. */
export function problemOf(error: unknown): ProblemDetails {
  if (isCancellation(error)) return CANCELLED;
  // An attempt that dies or fails while it is being cancelled is reported by that failure.
  if (error instanceof ActivityFailure && error.retryState === 'CANCEL_REQUESTED') return CANCELLED;
  if (!(error instanceof TemporalFailure)) throw error;
  const failure = error instanceof ActivityFailure && error.cause ? error.cause : error;
  const details =
    failure instanceof ApplicationFailure ? (failure.details?.[0] as ProblemDetails | undefined) : undefined;
  return details ?? { title: 'Internal', status: 500, detail: failure.message };
}

export function failureOf(problem: ProblemDetails): ApplicationFailure {
  return ApplicationFailure.nonRetryable(problem.detail, problem.title, problem);
}

export function refusal(message: string): ApplicationFailure {
  return ApplicationFailure.nonRetryable(message, REFUSED);
}
