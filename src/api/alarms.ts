import { etagOf } from '../lifecycle/preconditions.js';
import { takeAlerts } from '../monitoring/fm/alertmanager.js';
import { clearExternalAlarm, raiseExternalAlarm } from '../monitoring/fm/external.js';
import { acknowledgeAlarm, escalateAlarm, getAlarm } from '../monitoring/fm/handling.js';
import * as Fm from '../schemas/alarms.js';
import { fmPmLinks } from '../schemas/fm-pm-links.js';
import { parse } from '../schemas/parse.js';
import type { AlarmDoc } from '../store/fm-pm-documents.js';
import type { Listing } from '../store/lists.js';
import { alarmView } from '../store/views/alarm-view.js';
import type { Api } from './context.js';
import { show, type Endpoint, type Interface, type Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';
import { subscriptionResources } from './subscriptions.js';

/** SOL003 7.4. */
export function faultInterface(api: Api): Interface {
  const subscriptions = subscriptionResources(api, {
    apiName: 'vnffm',
    requestName: 'FmSubscriptionRequest',
    request: Fm.FmSubscriptionRequest,
    representation: Fm.FmSubscription,
  });
  return {
    name: 'vnffm',
    versions: ['1.1.1', '1.2.0', '1.3.0'],
    sol002: true,
    resources: [...alarmResources(api), ...externalResources(api), ...subscriptions],
  };
}

export function alarmListing({ store }: Api): Listing<AlarmDoc> {
  return { collection: store.alarms, schema: Fm.Alarm, orderBy: 'alarmRaisedTime', unread: ['vnfs'] };
}

function alarmResources(api: Api): Resource[] {
  const { store } = api;
  const list = listEndpoint(api, {
    summary: 'List alarms, open and cleared',
    listing: alarmListing(api),
    view: (alarm, { root }) => alarmView(alarm, root.url),
  });
  const GET: Endpoint = {
    summary: 'Read an alarm',
    reply: { status: 200, schema: Fm.Alarm },
    async handle(call, response) {
      const alarm = await getAlarm(store, call.id);
      show(call, response.set('ETag', etagOf(alarm)), alarmView(alarm, call.root.url));
    },
  };
  const PATCH: Endpoint = {
    summary: 'Acknowledge an alarm, or take that back',
    body: { schema: Fm.AlarmModifications },
    reply: { status: 200, schema: Fm.AlarmModifications },
    async handle(call, response) {
      const { id, request } = call;
      const alarm = await acknowledgeAlarm(store, id, await jsonBody(request), request.get('If-Match'));
      show(call, response.set('ETag', etagOf(alarm)), { ackState: alarm.ackState });
    },
  };
  const escalate: Endpoint = {
    summary: 'Change the severity of an open alarm',
    body: { schema: Fm.PerceivedSeverityRequest },
    reply: { status: 204 },
    async handle({ id, request }, response) {
      await escalateAlarm(store, id, await jsonBody(request));
      response.status(204).end();
    },
  };
  return [
    { path: '/alarms', methods: { GET: list } },
    { path: '/alarms/:id', methods: { GET, PATCH } },
    { path: '/alarms/:id/escalate', methods: { POST: escalate } },
  ];
}

function externalResources({ store, log }: Api): Resource[] {
  const raise: Endpoint = {
    summary: 'Raise an alarm from outside. While it is open, the same externalAlarmId gives the same alarm',
    body: { schema: Fm.ExternalAlarmRequest },
    reply: { status: 201, schema: Fm.Alarm },
    async handle(call, response) {
      const request = parse(Fm.ExternalAlarmRequest, await jsonBody(call.request), 'Alarm');
      const alarm = await raiseExternalAlarm(store, request);
      response.status(201).location(fmPmLinks.alarm(call.root.url, alarm._id).href);
      show(call, response, alarmView(alarm, call.root.url));
    },
  };
  const clear: Endpoint = {
    summary: 'Clear an alarm from outside, by its externalAlarmId',
    reply: { status: 204 },
    async handle({ id }, response) {
      await clearExternalAlarm(store, id);
      response.status(204).end();
    },
  };
  const webhook: Endpoint = {
    summary: 'Raise and clear alarms as a webhook of Prometheus Alertmanager',
    body: { schema: Fm.AlertmanagerWebhook },
    reply: { status: 200, schema: Fm.AlertsReceipt },
    async handle({ request }, response) {
      const { alerts } = parse(Fm.AlertmanagerWebhook, await jsonBody(request), 'Alertmanager notification');
      const receipt = await takeAlerts(store, alerts);
      // Alertmanager shows nobody the answer.
      const [first] = receipt.ignored;
      if (first) log.warn({ count: receipt.ignored.length, detail: first.detail }, 'Alerts were ignored');
      response.json(receipt);
    },
  };
  return Object.entries({ '/alarms': raise, '/alarms/:id/clear': clear, '/alertmanager': webhook }).map(
    ([path, POST]) => ({ path: `/ext${path}`, aliases: [`/extension${path}`], methods: { POST } }),
  );
}
