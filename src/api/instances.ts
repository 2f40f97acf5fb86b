import type { Response } from 'express';
import { acceptTask } from '../lifecycle/accept.js';
import { describeDeployment } from '../lifecycle/deployment.js';
import { createInstance, deleteInstance } from '../lifecycle/instances.js';
import { acceptModification, mendConnection } from '../lifecycle/modify.js';
import { etagOf } from '../lifecycle/preconditions.js';
import { Problem } from '../schemas/errors.js';
import { CreateVnfRequest, TASK_REQUESTS, VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import type { TaskOperation } from '../schemas/lcm-requests.js';
import { links } from '../schemas/links.js';
import { KeyValuePairs } from '../schemas/parse.js';
import { ShownConnection, VnfInstance } from '../schemas/representations.js';
import { VIM_MEMBERS } from '../schemas/sol002.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import type { Listing } from '../store/lists.js';
import { getResources } from '../store/resources.js';
import { BRIEF_FIELDS, instanceView, TASK_ROUTES } from '../store/views/instance-view.js';
import type { Api } from './context.js';
import { show, type Call, type Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';

const EXCLUDED_BY_DEFAULT = [
  'vnfConfigurableProperties',
  'vimConnectionInfo',
  'instantiatedVnfInfo',
  'metadata',
  'extensions',
];

/** SOL003 and SOL002 5.4.2 to 5.4.11. */
export function instanceResources(api: Api): Resource[] {
  const { store } = api;
  const listing: Listing<InstanceDoc> = {
    collection: store.instances,
    schema: VnfInstance,
    orderBy: 'createdAt',
    stored: { onboardedVnfPkgInfoId: 'vnfPkgId' },
    joined: { attribute: 'instantiatedVnfInfo', collection: store.searchables.collectionName },
    unread: ['secrets'],
    excludedByDefault: EXCLUDED_BY_DEFAULT,
  };
  const view = async (instance: InstanceDoc, { root }: Call): Promise<object> =>
    instanceView(instance, root, instance.deployment && (await getResources(store, instance._id)));
  const accepted = ({ root }: Call, response: Response, { _id }: OccurrenceDoc): void => {
    response.status(202).location(links.occurrence(root.url, _id).href).end();
  };

  const tasks = Object.entries(TASK_ROUTES).map(([operation, { path }]): Resource => ({
    path: `/vnf_instances/:id/${path}`,
    methods: {
      POST: {
        summary: `Start the operation ${operation}`,
        body: { schema: TASK_REQUESTS[operation as TaskOperation] },
        reply: { status: 202 },
        async handle(call, response) {
          accepted(
            call,
            response,
            await acceptTask(api, call.id, operation as TaskOperation, await bodyFor(call), call.origin),
          );
        },
      },
    },
  }));

  return [
    {
      path: '/vnf_instances',
      methods: {
        GET: listEndpoint(api, {
          summary: 'List VNF instances',
          listing,
          fields: (selector) =>
            selector.wants('instantiatedVnfInfo')
              ? undefined
              : [...BRIEF_FIELDS, ...EXCLUDED_BY_DEFAULT.filter((member) => selector.wants(member))],
          view: (instance, call, selector) =>
            selector.wants('instantiatedVnfInfo') ? view(instance, call) : instanceView(instance, call.root),
        }),
        POST: {
          summary: 'Create a VNF instance',
          body: { schema: CreateVnfRequest },
          reply: { status: 201, schema: VnfInstance },
          async handle(call, response) {
            const instance = await createInstance(api, await jsonBody(call.request));
            response.status(201).location(links.instance(call.root.url, instance._id).href);
            show(call, response.set('ETag', etagOf(instance)), await view(instance, call));
          },
        },
      },
    },
    {
      path: '/vnf_instances/:id',
      methods: {
        GET: {
          summary: 'Read a VNF instance',
          reply: { status: 200, schema: VnfInstance },
          async handle(call, response) {
            const instance = await getInstance(store, call.id);
            show(call, response.set('ETag', etagOf(instance)), await view(instance, call));
          },
        },
        PATCH: {
          summary: 'Modify a VNF instance, by a merge patch',
          body: { schema: VnfInfoModificationRequest },
          reply: { status: 202 },
          async handle(call, response) {
            const ifMatch = call.request.get('If-Match');
            accepted(call, response, await acceptModification(api, call.id, await bodyFor(call), ifMatch, call.origin));
          },
        },
        DELETE: {
          summary: 'Delete a VNF instance that has no resources',
          reply: { status: 204 },
          async handle({ id, request }, response) {
            await deleteInstance(api, id, request.get('If-Match'));
            response.status(204).end();
          },
        },
      },
    },
    ...tasks,
    {
      path: '/ext/vnf_instances/:id/deployment',
      sol003Only: true,
      methods: {
        GET: {
          summary: 'Read the deployment descriptor, in the data model of Cisco ESC',
          reply: { status: 200, type: 'application/xml' },
          async handle({ id }, response) {
            response.type('application/xml').send(await describeDeployment(api, id));
          },
        },
      },
    },
    {
      path: '/ext/vnf_instances/:id/vim_connections/:child',
      sol003Only: true,
      methods: {
        PATCH: {
          summary: 'Change a VIM connection at once, even during an operation',
          body: { schema: KeyValuePairs },
          reply: { status: 200, schema: ShownConnection },
          async handle({ id, child, request }, response) {
            const { vimConnectionInfo } = await mendConnection(api, id, child, await jsonBody(request));
            response.json(vimConnectionInfo.find((connection) => connection.id === child));
          },
        },
      },
    },
  ];
}

async function bodyFor({ request, root }: Call): Promise<KeyValuePairs> {
  const body = await jsonBody(request);
  const member = VIM_MEMBERS.find((name) => root.sol002 && [body[name] ?? []].flat().length > 0);
  if (member === undefined) return body;
  throw new Problem('InvalidRequest', `SOL002 has no ${member}. Leave it out: the NFVO's grant brings the VIM.`);
}
