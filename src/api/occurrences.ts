import { cancel, decide } from '../lifecycle/steer.js';
import { CancelMode } from '../schemas/lcm-requests.js';
import { InfraOperationType, type Decision } from '../schemas/lcm-states.js';
import { parse } from '../schemas/parse.js';
import { OperationStep, VnfLcmOpOcc } from '../schemas/representations.js';
import type { OccurrenceDoc } from '../store/documents.js';
import type { Listing } from '../store/lists.js';
import { getOccurrence, withChangesSoFar } from '../store/occurrences.js';
import { progressOf } from '../store/steps.js';
import { occurrenceView } from '../store/views/occurrence-view.js';
import type { Api } from './context.js';
import { show, type Call, type Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';

const DECISIONS: Record<Decision, string> = {
  retry: 'Retry an operation that is FAILED_TEMP',
  rollback: 'Roll back an operation that is FAILED_TEMP',
  fail: 'Give up an operation that is FAILED_TEMP',
};

export function occurrenceListing({ store }: Api): Listing<OccurrenceDoc> {
  return {
    collection: store.occurrences,
    schema: VnfLcmOpOcc,
    orderBy: 'startTime',
    derived: { isCancelPending: [{ $set: { isCancelPending: { $eq: [{ $type: '$cancelMode' }, 'string'] } } }] },
    unread: ['request', 'grant', 'strays'],
    excludedByDefault: ['operationParams', 'error', 'resourceChanges', 'changedInfo', 'changedExtConnectivity'],
  };
}

/** SOL003 5.4.12 to 5.4.17. */
export function occurrenceResources(api: Api): Resource[] {
  const { store, log } = api;
  const view = async (occurrence: OccurrenceDoc, { root }: Call, withChanges = true): Promise<object> =>
    occurrenceView(withChanges ? await withChangesSoFar(store, occurrence) : occurrence, root, api.workflowPage);
  const note = ({ id, caller }: Call, task: string): void =>
    log.info({ occurrenceId: id, client: caller.id }, `${task} was accepted`);

  const decisions = Object.entries(DECISIONS).map(([decision, summary]): Resource => ({
    path: `/vnf_lcm_op_occs/:id/${decision}`,
    methods: {
      POST: {
        summary,
        reply: decision === 'fail' ? { status: 200, schema: VnfLcmOpOcc } : { status: 202 },
        async handle(call, response) {
          await decide(api, call.id, decision as Decision);
          note(call, decision);
          if (decision === 'fail') show(call, response, await view(await getOccurrence(store, call.id), call));
          else response.status(202).end();
        },
      },
    },
  }));

  return [
    {
      path: '/vnf_lcm_op_occs',
      methods: {
        GET: listEndpoint(api, {
          summary: 'List operation occurrences',
          listing: occurrenceListing(api),
          scope: () => ({ operation: { $nin: InfraOperationType.options } }),
          view: (occurrence, call, selector) => view(occurrence, call, selector.wants('resourceChanges')),
        }),
      },
    },
    {
      path: '/vnf_lcm_op_occs/:id',
      methods: {
        GET: {
          summary: 'Read an operation occurrence',
          reply: { status: 200, schema: VnfLcmOpOcc },
          async handle(call, response) {
            show(call, response, await view(await getOccurrence(store, call.id), call));
          },
        },
      },
    },
    ...decisions,
    {
      path: '/vnf_lcm_op_occs/:id/cancel',
      methods: {
        POST: {
          summary: 'Cancel a running operation',
          body: { schema: CancelMode },
          reply: { status: 202 },
          async handle(call, response) {
            await cancel(api, call.id, parse(CancelMode, await jsonBody(call.request), 'CancelMode').cancelMode);
            note(call, 'cancel');
            response.status(202).end();
          },
        },
      },
    },
    {
      path: '/ext/vnf_lcm_op_occs/:id/steps',
      methods: {
        GET: {
          summary: 'List the steps of a running operation',
          reply: { status: 200, schema: OperationStep, array: true },
          async handle({ id }, response) {
            const { _id } = await getOccurrence(store, id);
            response.json(await progressOf(store, _id));
          },
        },
      },
    },
  ];
}
