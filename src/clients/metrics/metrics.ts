/**
 * What this process has done since it started. No label takes its value from a user, so the series are bounded.
 * docs/observability.md explains each.
 */
import { Counter, Histogram, Registry } from 'prom-client';
import { isFinal, isRunning, LcmOperationState, OperationType } from '../../schemas/lcm-states.js';
import type { OccurrenceDoc } from '../../store/documents.js';

const QUICK = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10];
const SLOW = [1, 5, 15, 30, 60, 120, 300, 900, 3600, 14_400, 86_400];

export class Metrics {
  readonly registry = new Registry();

  readonly requests = this.histogram(
    'vnfm_http_request_duration_seconds',
    'Time to answer a request.',
    ['method', 'route', 'status'],
    QUICK,
  );
  readonly vimCalls = this.histogram(
    'vnfm_vim_call_duration_seconds',
    'Time of a call of a VIM driver, with its wait for the result.',
    ['vim_type', 'call'],
    [0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600],
  );
  readonly vimErrors = this.counter('vnfm_vim_errors_total', 'Calls of a VIM driver that failed.', [
    'vim_type',
    'code',
  ]);
  readonly notifications = this.counter('vnfm_notifications_total', 'Notifications, by what became of them.', [
    'result',
  ]);
  readonly probes = this.histogram(
    'vnfm_probe_duration_seconds',
    'Time of a probe of the built-in agent.',
    ['kind', 'outcome'],
    QUICK,
  );
  readonly samples = this.counter('vnfm_probe_samples_total', 'Samples that agents have reported.', ['agent']);
  private readonly results = this.counter('vnfm_operations_total', 'Results that operations have reached.', [
    'operation',
    'result',
  ]);
  private readonly durations = this.histogram(
    'vnfm_operation_duration_seconds',
    'Time from the acceptance of an operation to its end.',
    ['operation', 'result'],
    SLOW,
  );

  /** Counters begin at 0, since Prometheus sees no increase in a series that begins at 1. */
  constructor() {
    for (const operation of OperationType.options) {
      for (const result of LcmOperationState.options)
        if (!isRunning(result)) this.results.inc({ operation, result }, 0);
    }
    for (const result of ['delivered', 'failed', 'dropped']) this.notifications.inc({ result }, 0);
    for (const agent of ['built-in', 'distributed']) this.samples.inc({ agent }, 0);
  }

  countTransition({ operation, operationState: result, startTime, stateEnteredTime }: OccurrenceDoc): void {
    if (!isRunning(result)) this.results.inc({ operation, result });
    if (isFinal(result))
      this.durations.observe({ operation, result }, (stateEnteredTime.getTime() - startTime.getTime()) / 1000);
  }

  private counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }

  private histogram<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    buckets: number[],
  ): Histogram<Label> {
    return new Histogram({ name, help, labelNames, buckets, registers: [this.registry] });
  }
}
