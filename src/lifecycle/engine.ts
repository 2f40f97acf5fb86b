import { WorkflowNotFoundError, WorkflowUpdateFailedError, type Client } from '@temporalio/client';
import { ApplicationFailure, type SearchAttributePair } from '@temporalio/common';
import { messageOf, Problem } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import type { Decision } from '../schemas/lcm-states.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import {
  DELIVERY_WORKFLOW,
  MAIL_SIGNAL,
  OPERATION_WORKFLOWS,
  REFUSED,
  SEARCH,
  SWEEP_WORKFLOW,
} from '../workflows/names.js';

const CALL_MS = 2000;
/** Long enough for another worker to take over, and for `fail` to give up on a silent VIM. */
const UPDATE_MS = 25_000;

/** Temporal, as far as the lifecycle uses it. Every call has a deadline, and every start may be repeated. */
export class Engine {
  private readonly start;

  constructor(
    private readonly client: Client,
    taskQueue: string,
    /** Whether the namespace has our search attributes. */
    private readonly searchable: boolean,
  ) {
    // The timeout is how long a workflow task that a killed worker held stays stuck.
    this.start = { taskQueue, workflowIdConflictPolicy: 'USE_EXISTING', workflowTaskTimeout: '5s' } as const;
  }

  async startOperation(occurrence: OccurrenceDoc, instance: InstanceDoc): Promise<void> {
    const { _id: workflowId, operation, operationState } = occurrence;
    const name = instance.vnfInstanceName;
    const vim = instance.vimConnectionInfo.find(({ id }) => id === instance.vimConnectionId);
    const attributes: SearchAttributePair[] = [
      { key: SEARCH.instanceId, value: instance._id },
      { key: SEARCH.operation, value: operation },
      { key: SEARCH.state, value: operationState },
      ...(name ? [{ key: SEARCH.instanceName, value: name }] : []),
      ...(vim && operation !== 'INSTANTIATE' ? [{ key: SEARCH.vim, value: vim.vimId ?? vim.id }] : []),
    ];
    await this.within(CALL_MS, () =>
      this.client.workflow.start(OPERATION_WORKFLOWS[operation], {
        ...this.start,
        workflowId,
        args: [workflowId],
        typedSearchAttributes: this.searchable ? attributes : undefined,
        staticSummary: `${operation} \`${(name ?? instance._id).replace(/[`\p{Cc}]/gu, ' ').slice(0, 40)}\``,
      }),
    );
  }

  /** `ended` is a workflow that was terminated or failed while its occurrence was open. */
  async workflowOf(occurrenceId: string): Promise<'running' | 'missing' | 'ended'> {
    try {
      const { status } = await this.within(CALL_MS, () => this.client.workflow.getHandle(occurrenceId).describe());
      return status.name === 'RUNNING' || status.name === 'CONTINUED_AS_NEW' ? 'running' : 'ended';
    } catch (error) {
      if (error instanceof WorkflowNotFoundError) return 'missing';
      throw error;
    }
  }

  /** Returns once the workflow has stored the change. Throws `Conflict` if it refuses. */
  async update(occurrenceId: string, name: Decision | 'cancel', ...args: CancelMode[]): Promise<void> {
    try {
      const handle = this.client.workflow.getHandle(occurrenceId);
      await this.within(UPDATE_MS, () => handle.executeUpdate(name, { args: args as [CancelMode] }));
    } catch (error) {
      if (
        error instanceof WorkflowUpdateFailedError &&
        error.cause instanceof ApplicationFailure &&
        error.cause.type === REFUSED
      ) {
        throw new Problem('Conflict', `Occurrence ${occurrenceId}: ${error.cause.message}`);
      }
      if (error instanceof WorkflowNotFoundError || error instanceof WorkflowUpdateFailedError) {
        throw new Problem('Conflict', `Occurrence ${occurrenceId} ended before the ${name} reached it. Read it again.`);
      }
      const cure = 'It may still take effect: read the occurrence before sending it again.';
      throw new Problem('Unavailable', `No worker confirmed the ${name} (${messageOf(error)}). ${cure}`);
    }
  }

  /** With `signal`, a delivery that is running already is told that there is more. */
  async startDelivery(subscriptionId: string, signal: boolean): Promise<void> {
    const options = { ...this.start, workflowId: `notifications-${subscriptionId}`, args: [subscriptionId] };
    await this.within<unknown>(CALL_MS, () =>
      signal
        ? this.client.workflow.signalWithStart(DELIVERY_WORKFLOW, { ...options, signal: MAIL_SIGNAL })
        : this.client.workflow.start(DELIVERY_WORKFLOW, options),
    );
  }

  async startSweep(occurrenceId: string): Promise<void> {
    const options = { ...this.start, workflowId: `sweep-${occurrenceId}`, args: [occurrenceId] };
    await this.within(CALL_MS, () => this.client.workflow.start(SWEEP_WORKFLOW, options));
  }

  /** Throws unless Temporal answers. Returns whether a worker has polled lately; an idle one does so each minute. */
  async hasWorker(): Promise<boolean> {
    const { pollers } = await this.within(CALL_MS, () =>
      this.client.workflowService.describeTaskQueue({
        namespace: this.client.options.namespace,
        taskQueue: { name: this.start.taskQueue },
      }),
    );
    return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < 75);
  }

  private within<T>(ms: number, call: () => Promise<T>): Promise<T> {
    return this.client.withDeadline(Date.now() + ms, call);
  }
}
