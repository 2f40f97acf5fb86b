import { WorkflowFailedError, WorkflowNotFoundError, WorkflowUpdateFailedError, type Client } from '@temporalio/client';
import { ActivityFailure, ApplicationFailure, rootCause, type SearchAttributePair } from '@temporalio/common';
import { messageOf, Problem } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import type { Decision } from '../schemas/lcm-states.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import {
  DELIVERY_WORKFLOW,
  keyword,
  MAIL_SIGNAL,
  OPERATION_WORKFLOWS,
  REFRESH_SIGNAL,
  REFUSED,
  SEARCH,
  SWEEP_WORKFLOW,
} from '../workflows/names.js';

const CALL_MS = 2000;
/** Long enough for another worker to take over, and for `fail` to give up on a silent VIM. */
const UPDATE_MS = 25_000;

interface Whereabouts {
  /** An `idle` workflow is open, with no task or activity pending. */
  is: 'busy' | 'idle' | 'missing' | 'ended';
  /** Why it ended, unless it completed or was terminated. */
  failure?: string;
}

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
    const used = instance.vimConnectionInfo.find(({ id }) => id === instance.vimConnectionId);
    const vim = occurrence.vim ?? (operation === 'INSTANTIATE' ? undefined : (used?.vimId ?? used?.id));
    const attributes: SearchAttributePair[] = [
      { key: SEARCH.instanceId, value: instance._id },
      { key: SEARCH.operation, value: operation },
      { key: SEARCH.state, value: operationState },
      ...(name ? [{ key: SEARCH.instanceName, value: name }] : []),
      ...(vim ? [{ key: SEARCH.vim, value: keyword(vim) }] : []),
    ];
    await this.within(CALL_MS, () =>
      this.client.workflow.start(OPERATION_WORKFLOWS[operation], {
        ...this.start,
        workflowId,
        args: [workflowId],
        typedSearchAttributes: this.searchable ? attributes : undefined,
        staticSummary: `${operation} \`${(name ?? instance._id).replace(/[`\p{Cc}]/gu, ' ').slice(0, 40)}\``,
        staticDetails: `VNF instance \`${instance._id}\``,
      }),
    );
  }

  async workflowOf(occurrenceId: string): Promise<Whereabouts> {
    try {
      const { status, runId, raw } = await this.within(CALL_MS, () =>
        this.client.workflow.getHandle(occurrenceId).describe(),
      );
      if (status.name === 'CONTINUED_AS_NEW') return { is: 'busy' };
      if (status.name === 'RUNNING')
        return { is: raw.pendingWorkflowTask || raw.pendingActivities?.length ? 'busy' : 'idle' };
      return { is: 'ended', failure: status.name === 'FAILED' ? await this.failureOf(occurrenceId, runId) : undefined };
    } catch (error) {
      if (error instanceof WorkflowNotFoundError) return { is: 'missing' };
      throw error;
    }
  }

  async refresh(occurrenceId: string): Promise<void> {
    await this.within(CALL_MS, () => this.client.workflow.getHandle(occurrenceId).signal(REFRESH_SIGNAL));
  }

  /** Returns once the workflow has stored the change. Throws `Conflict` if it refuses. */
  async update(occurrenceId: string, name: Decision | 'cancel', ...args: CancelMode[]): Promise<void> {
    try {
      const handle = this.client.workflow.getHandle(occurrenceId);
      await this.within(UPDATE_MS, () => handle.executeUpdate(name, { args: args as [CancelMode] }));
    } catch (error) {
      const cause = error instanceof WorkflowUpdateFailedError ? error.cause : undefined;
      if (cause instanceof ApplicationFailure && cause.type === REFUSED)
        throw new Problem('Conflict', `Occurrence ${occurrenceId}: ${cause.message}`);
      if (cause instanceof ActivityFailure)
        throw new Problem('Conflict', `The ${name} could not be stored. ${rootCause(cause) ?? ''}`);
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

  private async failureOf(workflowId: string, runId: string): Promise<string | undefined> {
    try {
      await this.within(CALL_MS, () => this.client.workflow.getHandle(workflowId, runId).result());
      return undefined;
    } catch (error) {
      if (error instanceof WorkflowFailedError) return rootCause(error.cause);
      throw error;
    }
  }

  private within<T>(ms: number, call: () => Promise<T>): Promise<T> {
    return this.client.withDeadline(Date.now() + ms, call);
  }
}
