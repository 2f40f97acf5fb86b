import { acceptMigration, acceptVmOperation } from '../lifecycle/monitoring.js';
import { InfraOperationType } from '../schemas/lcm-states.js';
import { links } from '../schemas/links.js';
import { InfraOpOcc, MonitorInfo, VmOperationRequest, VnfMonitoring } from '../schemas/monitoring.js';
import { getInstance } from '../store/instances.js';
import { getMonitors } from '../store/monitors.js';
import { monitorView } from '../store/views/monitor-view.js';
import { occurrenceView } from '../store/views/occurrence-view.js';
import type { Api } from './context.js';
import { show, type Endpoint, type Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';
import { occurrenceListing } from './occurrences.js';
import { authorize } from './security/access.js';

/** ESC's extensions of `vnflcm`. */
export function monitoringResources(api: Api): Resource[] {
  const { store } = api;
  const starting = (summary: string, body: Endpoint['body'], accept: typeof acceptMigration): Endpoint => ({
    ...{ summary, body, reply: { status: 202 } },
    async handle({ id, request, caller, origin, root }, response) {
      // The router takes any GET for a read.
      authorize(caller, 'write', root.sol002);
      const { _id } = await accept(api, id, await jsonBody(request), origin);
      response.status(202).location(links.occurrence(root.url, _id).href).end();
    },
  });
  const migrate = starting('Move a VNF’s monitors to another agent', { schema: VnfMonitoring }, acceptMigration);
  return [
    {
      path: '/ext/vnf_instances/:id/operations',
      aliases: ['/vnf_instances/:id/operations', '/ext/vnf_instances/:id/monitoring/operations'],
      methods: {
        POST: starting('Enable or disable monitors, or reboot VMs', { schema: VmOperationRequest }, acceptVmOperation),
      },
    },
    {
      path: '/ext/vnf_instances/:id/monitoring/migrate',
      aliases: ['/vnf_instances/:id/monitoring/migrate'],
      methods: {
        POST: migrate,
        GET: { ...migrate, summary: 'The same as POST, with its body, as Cisco ESC has it', body: undefined },
      },
    },
    {
      path: '/ext/vnf_instances/:id/monitors',
      methods: {
        GET: {
          summary: 'List a VNF’s monitors, with their agents and verdicts',
          reply: { status: 200, schema: MonitorInfo, array: true },
          async handle(call, response) {
            const monitors = await getMonitors(store, { instanceId: (await getInstance(store, call.id))._id });
            show(call, response, monitors.filter(({ state }) => state !== 'GONE').map(monitorView));
          },
        },
      },
    },
    {
      path: '/ext/vnf_lcm_op_occs',
      methods: {
        GET: listEndpoint(api, {
          summary: 'List VM operations and migrations, which the standard list leaves out',
          listing: { ...occurrenceListing(api), schema: InfraOpOcc },
          scope: () => ({ operation: { $in: InfraOperationType.options } }),
          view: (occurrence, { root }) => occurrenceView(occurrence, root, api.workflowPage),
        }),
      },
    },
  ];
}
