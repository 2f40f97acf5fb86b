import { Router } from 'express';
import { cancel, decide } from '../lifecycle/steer.js';
import { CancelMode } from '../schemas/lcm-requests.js';
import { parse } from '../schemas/parse.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { list, pathsOf } from '../store/lists.js';
import { getOccurrence, withChangesSoFar } from '../store/occurrences.js';
import { progressOf } from '../store/steps.js';
import { occurrenceView } from '../store/views/occurrence-view.js';
import type { Api } from './context.js';
import { jsonBody } from './json-body.js';
import { listQuery, sendList } from './lists.js';
import { resource } from './resource.js';

const FILTERS = pathsOf(['vnfInstanceId', 'operation', 'operationState', 'grantId']);

/** SOL003 5.4.12 to 5.4.17. */
export function occurrenceRoutes(api: Api): Router {
  const { store, settings } = api;
  const router = Router();
  const whole = async (occurrence: OccurrenceDoc): Promise<object> =>
    occurrenceView(await withChangesSoFar(store, occurrence), api, true);

  resource(router, '/vnf_lcm_op_occs', {
    async GET(request, response) {
      const { conditions, allFields } = listQuery(request, settings['attribute.selector.default.all_fields']);
      const occurrences = list(store.occurrences, FILTERS, conditions, { startTime: 1 });
      await sendList(response, occurrences, allFields ? whole : (occurrence) => occurrenceView(occurrence, api, false));
    },
  });

  resource(router, '/vnf_lcm_op_occs/:id', {
    async GET(request, response) {
      response.json(await whole(await getOccurrence(store, request.params.id)));
    },
  });

  resource(router, '/ext/vnf_lcm_op_occs/:id/steps', {
    async GET(request, response) {
      const { _id } = await getOccurrence(store, request.params.id);
      await sendList(response, progressOf(store, _id), (step) => step);
    },
  });

  for (const decision of ['retry', 'rollback', 'fail'] as const) {
    resource(router, `/vnf_lcm_op_occs/:id/${decision}`, {
      async POST({ params: { id } }, response) {
        await decide(api, id, decision);
        if (decision === 'fail') response.json(await whole(await getOccurrence(store, id)));
        else response.status(202).end();
      },
    });
  }

  resource(router, '/vnf_lcm_op_occs/:id/cancel', {
    async POST(request, response) {
      await cancel(api, request.params.id, parse(CancelMode, await jsonBody(request), 'CancelMode').cancelMode);
      response.status(202).end();
    },
  });
  return router;
}
