import { createHash } from 'node:crypto';
import { INFRA_NOTIFICATION, LccnSubscriptionRequest } from '../schemas/subscription.js';
import { parse } from '../schemas/parse.js';
import { FORMAT } from '../store/documents.js';
import { removeSubscription, STANDING } from '../store/subscriptions.js';
import type { Lifecycle } from './context.js';

const KEY = 'subscription.notifications.infra';

/** Stores the subscription that the settings describe, or removes it. Its callback need not be up yet. */
export async function keepStandingSubscription({ store, settings }: Lifecycle): Promise<void> {
  const callbackUri = settings[`${KEY}.callbackUri`];
  if (callbackUri === undefined) return removeSubscription(store, STANDING);
  const authType = settings[`${KEY}.authentication.authType`];
  const basic = `${KEY}.authentication.paramsBasic` as const;
  const oauth2 = `${KEY}.authentication.paramsOauth2ClientCredentials` as const;
  const params = {
    BASIC: { paramsBasic: { userName: settings[`${basic}.userName`], password: settings[`${basic}.password`] } },
    OAUTH2_CLIENT_CREDENTIALS: {
      paramsOauth2ClientCredentials: {
        clientId: settings[`${oauth2}.clientId`],
        clientPassword: settings[`${oauth2}.clientPassword`],
        tokenEndpoint: settings[`${oauth2}.tokenEndpoint`],
      },
    },
    TLS_CERT: {},
  };
  const wish = {
    callbackUri,
    authentication: authType && { authType, ...params[authType] },
    filter: {
      notificationTypes: [INFRA_NOTIFICATION],
      operationTypes: settings[`${KEY}.filter.operationTypes`],
      operationStates: settings[`${KEY}.filter.operationStates`],
    },
  };
  const { filter, authentication } = parse(LccnSubscriptionRequest, wish, `set of ${KEY} settings`, 'InvalidSetup');
  const subscription = {
    ...{ format: FORMAT, apiName: STANDING, callbackUri, filter, scope: ['*'] },
    credentials: authentication && store.sealer.seal(authentication),
    fingerprint: createHash('sha256').update(STANDING).digest('hex'),
  };
  await store.subscriptions.replaceOne({ _id: STANDING }, subscription, { upsert: true });
}
