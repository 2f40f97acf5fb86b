import { Router } from 'express';
import { subscribe } from '../lifecycle/subscriptions.js';
import { links } from '../schemas/links.js';
import type { SubscriptionDoc } from '../store/documents.js';
import { list, pathsOf } from '../store/lists.js';
import { getSubscription, removeSubscription } from '../store/subscriptions.js';
import type { Api } from './context.js';
import { jsonBody } from './json-body.js';
import { listQuery, sendList } from './lists.js';
import { resource } from './resource.js';

/** SOL003 5.4.18 and 5.4.19. */
export function subscriptionRoutes(api: Api): Router {
  const { store, apiRoot } = api;
  const router = Router();
  const view = ({ _id: id, filter, callbackUri }: SubscriptionDoc): object => ({
    id,
    filter,
    callbackUri,
    _links: { self: links.subscription(apiRoot, id) },
  });

  resource(router, '/subscriptions', {
    async GET(request, response) {
      await sendList(
        response,
        list(store.subscriptions, pathsOf(['callbackUri']), listQuery(request).conditions),
        view,
      );
    },
    async POST(request, response) {
      const { subscription, created } = await subscribe(api, await jsonBody(request));
      response.location(links.subscription(apiRoot, subscription._id).href);
      if (created) response.status(201).json(view(subscription));
      else response.status(303).end();
    },
  });

  resource(
    router,
    '/subscriptions/:id',
    {
      async GET(request, response) {
        response.json(view(await getSubscription(store, request.params.id)));
      },
      async DELETE(request, response) {
        await removeSubscription(store, request.params.id);
        response.status(204).end();
      },
    },
    // Some clients repeat their POST at the Location of a 303.
    ' If a 303 led here, the subscription exists already, and this is it.',
  );
  return router;
}
