import { getKpi } from '../monitoring/pm/kpis.js';
import { fmPmLinks } from '../schemas/fm-pm-links.js';
import { IndicatorSubscription, IndicatorSubscriptionRequest, VnfIndicator } from '../schemas/indicators.js';
import { links } from '../schemas/links.js';
import type { KpiDoc } from '../store/fm-pm-documents.js';
import { getInstance } from '../store/instances.js';
import type { Api } from './context.js';
import type { Call, Endpoint, Interface } from './endpoint.js';
import { listEndpoint } from './lists.js';
import { subscriptionResources } from './subscriptions.js';

/** SOL003 8.4. Each KPI that has samples is an indicator. */
export function indicatorInterface(api: Api): Interface {
  const { store } = api;
  const listing = {
    ...{ collection: store.kpis, schema: VnfIndicator },
    ...{ stored: { id: 'eventName', name: 'eventName' }, unread: ['latest', 'recent'] },
  };
  const all = listEndpoint(api, { summary: 'List the indicators of all VNFs', listing, view });
  const scope = ({ id }: Call): object => ({ vnfInstanceId: id });
  const own = listEndpoint(api, { summary: 'List the indicators of a VNF', listing, view, scope });
  const ofInstance: Endpoint = {
    ...own,
    async handle(call, response) {
      await getInstance(store, call.id);
      await own.handle(call, response);
    },
  };
  const one: Endpoint = {
    summary: 'Read an indicator',
    reply: { status: 200, schema: VnfIndicator },
    async handle(call, response) {
      await getInstance(store, call.id);
      response.json(view(await getKpi(store, call.id, call.child), call));
    },
  };
  // ETSI's OpenAPI document has the second spelling, which must be tried before an instance's id.
  const subscriptions = subscriptionResources(api, {
    apiName: 'vnfind',
    requestName: 'VnfIndicatorSubscriptionRequest',
    request: IndicatorSubscriptionRequest,
    representation: IndicatorSubscription,
  }).map((resource) => ({ ...resource, aliases: [`/indicators${resource.path}`] }));

  return {
    name: 'vnfind',
    versions: ['1.1.1', '1.2.0', '1.2.1', '1.3.0'],
    sol002: true,
    resources: [
      ...subscriptions,
      { path: '/indicators', methods: { GET: all } },
      { path: '/indicators/:id', methods: { GET: ofInstance } },
      { path: '/indicators/:id/:child', methods: { GET: one } },
    ],
  };
}

function view({ vnfInstanceId, eventName: id, value }: KpiDoc, { root: { url } }: Call): object {
  const _links = { self: fmPmLinks.indicator(url, vnfInstanceId, id), vnfInstance: links.instance(url, vnfInstanceId) };
  return { id, name: id, value, vnfInstanceId, _links };
}
