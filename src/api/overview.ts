/** What the console needs beyond ETSI's resources. Its lists always have pages. */
import type { Document } from 'mongodb';
import * as Overview from '../schemas/overview.js';
import { readable, type InstanceDoc } from '../store/documents.js';
import { OPEN_ALARMS, statusesOf, totalsOf, troubledIds, vnfcSeverities } from '../store/health.js';
import { getInstance, getLayout } from '../store/instances.js';
import { getMonitors } from '../store/monitors.js';
import { getResources } from '../store/resources.js';
import { alarmView } from '../store/views/alarm-view.js';
import { instanceView } from '../store/views/instance-view.js';
import { kpiView } from '../store/views/kpi-view.js';
import { occurrenceView } from '../store/views/occurrence-view.js';
import { topologyView } from '../store/views/topology-view.js';
import { alarmListing } from './alarms.js';
import type { Api } from './context.js';
import { show, type Call, type Endpoint, type Resource } from './endpoint.js';
import { listEndpoint } from './lists.js';
import { occurrenceListing } from './occurrences.js';

export function overviewResources(api: Api): Resource[] {
  const caller: Endpoint = {
    summary: 'Read the caller’s own client id and role',
    reply: { status: 200, schema: Overview.CallerInfo },
    handle(call, response) {
      show(call, response, { clientId: call.caller.id, role: call.caller.role });
      return Promise.resolve();
    },
  };
  const totals: Endpoint = {
    summary: 'Count the instances, the open operations and the open alarms',
    reply: { status: 200, schema: Overview.Totals },
    handle: async (call, response) => show(call, response, await totalsOf(api.store)),
  };
  return [
    { path: '/ext/caller', methods: { GET: caller } },
    { path: '/ext/overview', methods: { GET: totals } },
    { path: '/ext/overview/vnf_instances', methods: { GET: listInstances(api) } },
    { path: '/ext/overview/vnf_instances/:id', sol003Only: true, methods: { GET: readInstance(api) } },
    { path: '/ext/overview/vnf_lcm_op_occs', methods: { GET: listOccurrences(api) } },
    { path: '/ext/overview/alarms', methods: { GET: listAlarms(api) } },
    { path: '/ext/vnf_instances/:id/kpis', methods: { GET: listKpis(api) } },
  ];
}

function listInstances(api: Api): Endpoint {
  const { store, settings } = api;
  return listEndpoint(api, {
    summary: 'List VNF instances, each with its health',
    listing: {
      collection: store.instances,
      schema: Overview.InstanceIdentity,
      orderBy: 'createdAt',
      unread: ['secrets'],
    },
    view: identityOf,
    narrowings: {
      search: { description: 'A part of the name or product, in any case, or the start of the id', query: searchFor },
      troubled: {
        description: 'A flag: only those with an open alarm, or an operation in FAILED_TEMP',
        query: async () => ({ _id: { $in: await troubledIds(store) } }),
      },
    },
    additions: {
      reply: Overview.InstanceSummary,
      of: (page) => statusesOf(store, page, settings['monitoring.agentTimeoutSeconds']),
    },
  });
}

function searchFor(text: string): Document {
  // A pattern cannot hold a NUL itself.
  const literal = text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('\0', '\\x00');
  const part = { $regex: literal, $options: 'i' };
  return { $or: [{ vnfInstanceName: part }, { vnfProductName: part }, { _id: { $regex: `^${literal}` } }] };
}

function identityOf(instance: InstanceDoc, { root }: Call): object {
  const members = Object.entries({ ...instanceView(instance, root), createdAt: instance.createdAt });
  return Object.fromEntries(members.filter(([name]) => name in Overview.InstanceIdentity.shape));
}

function readInstance({ store, settings }: Api): Endpoint {
  return {
    summary: 'Read a VNF instance’s health, and its VMs and networks as they are now',
    reply: { status: 200, schema: Overview.InstanceOverview },
    async handle(call, response) {
      const instance = await getInstance(store, call.id);
      const [statusOf, resources, severities, layout] = await Promise.all([
        statusesOf(store, [instance], settings['monitoring.agentTimeoutSeconds']),
        getResources(store, call.id),
        vnfcSeverities(store, call.id),
        getLayout(store, call.id),
      ]);
      const { flavourId, vnfState, scaleStatus = [], maxScaleLevels = [] } = instance.deployment ?? {};
      const aspects = scaleStatus.map((aspect) => ({
        ...aspect,
        maxScaleLevel: maxScaleLevels.find(({ aspectId }) => aspectId === aspect.aspectId)?.scaleLevel,
      }));
      show(call, response, {
        ...identityOf(instance, call),
        ...statusOf(instance),
        ...{ flavourId, vnfState, vimId: instance.connector?.id ?? instance.vimConnectionId, aspects },
        topology: topologyView(resources, severities, layout?.networkNames),
      });
    },
  };
}

function listOccurrences(api: Api): Endpoint {
  return listEndpoint(api, {
    summary: 'List operation occurrences of every kind, with the names of their instances',
    listing: { ...occurrenceListing(api), schema: Overview.AnyOpOcc },
    view: (occurrence, { root }) => occurrenceView(occurrence, root, api.workflowPage),
    additions: { reply: Overview.NamedOpOcc, of: (page) => namesOf(api, page) },
  });
}

function listAlarms(api: Api): Endpoint {
  return listEndpoint(api, {
    summary: 'List alarms, with the names of their instances',
    listing: alarmListing(api),
    view: (alarm, { root }) => alarmView(alarm, root.url),
    narrowings: { open: { description: 'A flag: only those that are not cleared', query: () => OPEN_ALARMS } },
    additions: { reply: Overview.NamedAlarm, of: (page) => namesOf(api, page) },
  });
}

interface OfInstance {
  vnfInstanceId?: string;
}

async function namesOf({ store }: Api, page: OfInstance[]): Promise<(document: OfInstance) => object> {
  const ids = page.flatMap(({ vnfInstanceId }) => vnfInstanceId ?? []);
  const found = await store.instances.find({ _id: { $in: ids } }, { projection: { vnfInstanceName: 1 } }).toArray();
  const names = new Map(found.map(({ _id, vnfInstanceName }) => [_id, vnfInstanceName]));
  return ({ vnfInstanceId = '' }) => ({ vnfInstanceName: names.get(vnfInstanceId) });
}

function listKpis({ store }: Api): Endpoint {
  return {
    summary: 'List the recent samples of a VNF’s KPIs',
    reply: { status: 200, schema: Overview.KpiHistory, array: true },
    async handle(call, response) {
      const { _id } = await getInstance(store, call.id);
      const [kpis, monitors] = await Promise.all([
        store.kpis.find({ vnfInstanceId: _id }, { sort: { eventName: 1 } }).toArray(),
        getMonitors(store, { instanceId: _id }),
      ]);
      show(
        call,
        response,
        kpis.map((kpi) => kpiView(readable(kpi), monitors)),
      );
    },
  };
}
