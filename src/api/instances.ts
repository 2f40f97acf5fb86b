import { Router, type Response } from 'express';
import { acceptTask } from '../lifecycle/accept.js';
import { describeDeployment } from '../lifecycle/deployment.js';
import { createInstance, deleteInstance } from '../lifecycle/instances.js';
import { acceptModification, mendConnection } from '../lifecycle/modify.js';
import { etagOf } from '../lifecycle/preconditions.js';
import type { TaskOperation } from '../schemas/lcm-requests.js';
import { links } from '../schemas/links.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { list, pathsOf } from '../store/lists.js';
import { getResources } from '../store/resources.js';
import { instanceView, TASK_ROUTES } from '../store/views/instance-view.js';
import type { Api } from './context.js';
import { jsonBody } from './json-body.js';
import { listQuery, sendList } from './lists.js';
import { resource } from './resource.js';

const FILTERS = pathsOf([
  ...['vnfInstanceName', 'vnfInstanceDescription', 'vnfdId', 'vnfProvider', 'vnfProductName'],
  ...['vnfSoftwareVersion', 'vnfdVersion', 'vnfPkgId', 'instantiationState'],
]);

/** SOL003 5.4.2 to 5.4.11. */
export function instanceRoutes(api: Api): Router {
  const { store, apiRoot, settings } = api;
  const router = Router();
  const whole = async (instance: InstanceDoc): Promise<object> =>
    instanceView(instance, apiRoot, instance.deployment ? await getResources(store, instance._id) : []);
  const accepted = (response: Response, { _id }: OccurrenceDoc): void => {
    response.status(202).location(links.occurrence(apiRoot, _id).href).end();
  };

  resource(router, '/vnf_instances', {
    async GET(request, response) {
      const { conditions, allFields } = listQuery(request, settings['attribute.selector.default.all_fields']);
      const instances = list(store.instances, FILTERS, conditions, { createdAt: 1 });
      await sendList(response, instances, allFields ? whole : (instance) => instanceView(instance, apiRoot));
    },
    async POST(request, response) {
      const instance = await createInstance(api, await jsonBody(request));
      response.status(201).location(links.instance(apiRoot, instance._id).href);
      response.set('ETag', etagOf(instance)).json(await whole(instance));
    },
  });

  resource(router, '/vnf_instances/:id', {
    async GET(request, response) {
      const instance = await getInstance(store, request.params.id);
      // Not `json`, which may answer 304: resources change during an operation, and the ETag only at its end.
      response
        .set('ETag', etagOf(instance))
        .type('json')
        .end(JSON.stringify(await whole(instance)));
    },
    async PATCH(request, response) {
      accepted(
        response,
        await acceptModification(api, request.params.id, await jsonBody(request), request.get('If-Match')),
      );
    },
    async DELETE(request, response) {
      await deleteInstance(api, request.params.id, request.get('If-Match'));
      response.status(204).end();
    },
  });

  for (const [operation, { path }] of Object.entries(TASK_ROUTES)) {
    resource(router, `/vnf_instances/:id/${path}`, {
      async POST(request, response) {
        accepted(
          response,
          await acceptTask(api, request.params.id, operation as TaskOperation, await jsonBody(request)),
        );
      },
    });
  }

  for (const spelling of ['vnfinstances', 'vnf_instances']) {
    resource(router, `/ext/${spelling}/:id/deployment`, {
      async GET(request, response) {
        response.type('application/xml').send(await describeDeployment(api, request.params.id));
      },
    });
  }

  resource(router, '/ext/vnf_instances/:id/vim_connections/:child', {
    async PATCH(request, response) {
      const { id, child: connectionId } = request.params;
      const { vimConnectionInfo } = await mendConnection(api, id, connectionId, await jsonBody(request));
      response.json(vimConnectionInfo.find((connection) => connection.id === connectionId));
    },
  });
  return router;
}
