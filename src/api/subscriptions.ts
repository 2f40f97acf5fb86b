import type { Document } from 'mongodb';
import type { z } from 'zod';
import { subscribe } from '../lifecycle/subscriptions.js';
import { links } from '../schemas/links.js';
import { parse } from '../schemas/parse.js';
import { LccnSubscription } from '../schemas/representations.js';
import { LccnSubscriptionRequest, type SubscriptionRequest } from '../schemas/subscription.js';
import type { SubscriptionDoc } from '../store/documents.js';
import { getSubscription, ofApi, removeSubscription } from '../store/subscriptions.js';
import type { Api } from './context.js';
import type { Call, Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';

/** What tells one API's subscriptions from another's. */
interface SubscriptionKind {
  apiName: string;
  requestName: string;
  request: z.ZodType<SubscriptionRequest>;
  representation: z.ZodType;
}

export const LCM_SUBSCRIPTIONS: SubscriptionKind = {
  apiName: 'vnflcm',
  requestName: 'LccnSubscriptionRequest',
  request: LccnSubscriptionRequest,
  representation: LccnSubscription,
};

/** SOL003 5.4.18 and 5.4.19, and their like in the other APIs. */
export function subscriptionResources(api: Api, kind: SubscriptionKind): Resource[] {
  const { store } = api;
  const { apiName, representation } = kind;
  const self = ({ root }: Call, id: string): { href: string } => links.subscription(root.url, id, apiName);
  const view = ({ _id: id, filter, callbackUri }: SubscriptionDoc, call: Call): object => ({
    id,
    filter,
    callbackUri,
    _links: { self: self(call, id) },
  });
  // Those that were made without authentication belong to nobody, and somebody has to be able to delete them.
  const scope = ({ caller: { id, role } }: Call): Document => ({
    ...ofApi(apiName),
    ...(id !== undefined && { owner: { $in: role === 'full' ? [id, null] : [id] } }),
  });

  return [
    {
      path: '/subscriptions',
      methods: {
        GET: listEndpoint(api, {
          summary: 'List the caller’s subscriptions',
          listing: { collection: store.subscriptions, schema: representation, unread: ['credentials'] },
          view,
          scope,
        }),
        POST: {
          summary: 'Subscribe to notifications. The same callback and filter again give 303',
          body: { schema: kind.request },
          reply: { status: 201, schema: representation },
          async handle(call, response) {
            const request = parse(kind.request, await jsonBody(call.request), kind.requestName);
            const { subscription, created } = await subscribe(api, apiName, request, call.origin);
            response.location(self(call, subscription._id).href);
            if (created) response.status(201).json(view(subscription, call));
            else response.status(303).end();
          },
        },
      },
    },
    {
      path: '/subscriptions/:id',
      // Some clients repeat their POST at the Location of a 303.
      hint: ' If a 303 led here, the subscription exists already, and this is it.',
      methods: {
        GET: {
          summary: 'Read a subscription',
          reply: { status: 200, schema: representation },
          async handle(call, response) {
            response.json(view(await getSubscription(store, call.id, scope(call)), call));
          },
        },
        DELETE: {
          summary: 'End a subscription',
          reply: { status: 204 },
          async handle(call, response) {
            await removeSubscription(store, (await getSubscription(store, call.id, scope(call)))._id);
            response.status(204).end();
          },
        },
      },
    },
  ];
}
