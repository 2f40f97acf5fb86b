import type { Response } from 'express';
import * as Protocol from '../schemas/agent-protocol.js';
import { MonitoringAgent } from '../schemas/monitoring.js';
import { parse } from '../schemas/parse.js';
import type { Api } from './context.js';
import { show, type Call, type Endpoint, type Interface } from './endpoint.js';
import { jsonBody } from './json-body.js';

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
