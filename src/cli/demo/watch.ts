import { setTimeout as sleep } from 'node:timers/promises';
import { Problem, type ProblemDetails } from '../../schemas/errors.js';
import { isRunning, type LcmOperationState } from '../../schemas/lcm-states.js';
import type { ApiClient } from './api-client.js';

interface Occurrence {
  operationState: LcmOperationState;
  error?: ProblemDetails;
  _links: { self: { href: string } };
}

export interface StepState {
  label: string;
  done: boolean;
}

const POLL_MS = 100;

/** Prints an operation's states and steps as they happen. Throws unless it completes. */
export async function watch(api: ApiClient, occurrenceId: string): Promise<void> {
  const said = new Set<string>();
  const say = (line: string): void => {
    if (!said.has(line)) console.log(`    ${line}`);
    said.add(line);
  };
  let planned: StepState[] = [];
  for (;;) {
    await sleep(POLL_MS);
    const steps = await api.get<StepState[]>(`/vnflcm/v1/ext/vnf_lcm_op_occs/${occurrenceId}/steps`);
    const { operationState, error, _links } = await api.get<Occurrence>(`/vnflcm/v1/vnf_lcm_op_occs/${occurrenceId}`);
    if (steps.length > 0) planned = steps;
    if (isRunning(operationState)) say(operationState);
    // The list of steps goes when the operation ends, and by COMPLETED all of them are done.
    for (const { label } of planned.filter(({ done }) => done || operationState === 'COMPLETED')) say(`  ✓ ${label}`);
    if (isRunning(operationState)) continue;
    say(operationState);
    if (operationState === 'COMPLETED') return;
    throw new Problem(
      'Internal',
      `The operation ended in ${operationState}: ${error?.detail ?? ''} See ${_links.self.href}`,
    );
  }
}
