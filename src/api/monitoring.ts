import type { Response } from 'express';
import { acceptMigration, acceptVmOperation } from '../lifecycle/monitoring.js';
import * as Protocol from '../schemas/agent-protocol.js';
import { InfraOperationType } from '../schemas/lcm-states.js';
import { links } from '../schemas/links.js';
import { InfraOpOcc, MonitorInfo, MonitoringAgent, VmOperationRequest, VnfMonitoring } from '../schemas/monitoring.js';
import { parse } from '../schemas/parse.js';
import { getInstance } from '../store/instances.js';
import { getMonitors } from '../store/monitors.js';
import { monitorView } from '../store/views/monitor-view.js';
import { occurrenceView } from '../store/views/occurrence-view.js';
import type { Api } from './context.js';
import { show, type Call, type Endpoint, type Interface, type Resource } from './endpoint.js';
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

/** The list of agents, and what they call. */
export function agentInterface({ agents }: Api): Interface {
  const linkOf = ({ id, caller }: Call): Protocol.AgentLink => agents.linkOf(id, caller.id);
  const sync: Endpoint = {
    ...{ summary: 'Fetch the caller’s assignments, or wait for them to change', forAgents: true },
    ...{ body: { schema: Protocol.SyncRequest }, reply: { status: 200, schema: Protocol.SyncResponse } },
    async handle(call, response) {
      const [link, left] = [linkOf(call), departureOf(response)];
      response.json(await link.sync(parse(Protocol.SyncRequest, await jsonBody(call.request), 'SyncRequest'), left));
    },
  };
  const report: Endpoint = {
    ...{ summary: 'Post verdicts and samples', forAgents: true },
    ...{ body: { schema: Protocol.Report }, reply: { status: 204 } },
    async handle(call, response) {
      const [link, left] = [linkOf(call), departureOf(response)];
      await link.report(parse(Protocol.Report, await jsonBody(call.request), 'Report'), left);
      response.status(204).end();
    },
  };
  const vimStates: Endpoint = {
    ...{ summary: 'Read the states in the VIM of the caller’s VMs', forAgents: true },
    ...{ body: { schema: Protocol.VimStatesRequest }, reply: { status: 200, schema: Protocol.VimStates } },
    async handle(call, response) {
      const [link, left] = [linkOf(call), departureOf(response)];
      const request = parse(Protocol.VimStatesRequest, await jsonBody(call.request), 'VimStatesRequest');
      response.json(await link.vimStates(request, left));
    },
  };
  const list: Endpoint = {
    summary: 'List the monitoring agents, with their last sign of life',
    reply: { status: 200, schema: MonitoringAgent, array: true },
    handle: async (call, response) => show(call, response, await agents.list()),
  };
  const read: Endpoint = {
    summary: 'Read a monitoring agent, with the ids of its VNF instances',
    reply: { status: 200, schema: MonitoringAgent },
    handle: async (call, response) => show(call, response, await agents.show(call.id)),
  };
  return {
    name: 'vnfmon',
    versions: ['1.0.0'],
    sol002: false,
    resources: [
      { path: '/agents', methods: { GET: list } },
      { path: '/agents/:id', methods: { GET: read } },
      { path: '/agents/:id/sync', methods: { POST: sync } },
      { path: '/agents/:id/reports', methods: { POST: report } },
      { path: '/agents/:id/vim_states', methods: { POST: vimStates } },
    ],
  };
}

function departureOf(response: Response): AbortSignal {
  const left = new AbortController();
  response.once('close', () => left.abort());
  return left.signal;
}
