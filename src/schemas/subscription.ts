import { z } from 'zod';
import { LcmOperationState, OperationType } from './lcm-states.js';
import { Id, oneOrMany, optional } from './parse.js';

const Ids = optional(z.array(Id));
const HttpUrl = z
  .url({ protocol: /^https?$/, abort: true, error: 'must be an absolute http or https URL' })
  .max(2048)
  .refine(
    (url) => !new URL(url).username && !new URL(url).password,
    'must not hold credentials: put them in authentication',
  );

/** Of ESC's own operations. Only a subscription that names it gets it. */
export const INFRA_NOTIFICATION = 'InfrastructureOperationOccurrenceNotification';

export const NotificationType = z.enum([
  'VnfLcmOperationOccurrenceNotification',
  'VnfIdentifierCreationNotification',
  'VnfIdentifierDeletionNotification',
  INFRA_NOTIFICATION,
]);
export type NotificationType = z.infer<typeof NotificationType>;

const Product = z.object({
  vnfProductName: Id,
  versions: optional(z.array(z.object({ vnfSoftwareVersion: Id, vnfdVersions: Ids }))),
});

/** SOL003 4.4.1.5. */
export const VnfInstanceSubscriptionFilter = z.object({
  vnfdIds: Ids,
  vnfProductsFromProviders: optional(z.array(z.object({ vnfProvider: Id, vnfProducts: optional(z.array(Product)) }))),
  vnfInstanceIds: Ids,
  vnfInstanceNames: Ids,
});

/** What the filters of all APIs have in common. */
export interface SubscriptionFilter {
  vnfInstanceSubscriptionFilter?: z.infer<typeof VnfInstanceSubscriptionFilter>;
}

/** SOL003 5.5.3.12. */
export const LifecycleChangeNotificationsFilter = z.object({
  vnfInstanceSubscriptionFilter: optional(VnfInstanceSubscriptionFilter),
  notificationTypes: optional(z.array(NotificationType)),
  operationTypes: optional(z.array(OperationType)),
  operationStates: optional(z.array(LcmOperationState)),
});
export type LifecycleChangeNotificationsFilter = z.infer<typeof LifecycleChangeNotificationsFilter>;

/** What an outgoing call proves its sender with. With `certificate`, it also shows the VNFM's client certificate. */
export type Credentials = { certificate?: boolean } & (
  | { type: 'BASIC'; userName: string; password: string }
  | { type: 'OAUTH2'; clientId: string; clientPassword: string; tokenEndpoint: string }
  | { type: 'TLS_CERT' }
);

/** SOL003 4.5.3.4. Of the types that the subscriber accepts, one that has its parameters is used. */
const SubscriptionAuthentication = z
  .object({
    authType: oneOrMany(z.array(z.enum(['BASIC', 'OAUTH2_CLIENT_CREDENTIALS', 'TLS_CERT'])).min(1)),
    paramsBasic: optional(z.object({ userName: Id, password: z.string() })),
    paramsOauth2ClientCredentials: optional(
      z.object({ clientId: Id, clientPassword: z.string(), tokenEndpoint: HttpUrl }),
    ),
  })
  .transform(({ authType, paramsBasic, paramsOauth2ClientCredentials: oauth2 }, context): Credentials => {
    const certificate = authType.includes('TLS_CERT') || undefined;
    if (oauth2 && authType.includes('OAUTH2_CLIENT_CREDENTIALS')) return { type: 'OAUTH2', ...oauth2, certificate };
    if (paramsBasic && authType.includes('BASIC')) return { type: 'BASIC', ...paramsBasic, certificate };
    if (certificate) return { type: 'TLS_CERT', certificate };
    context.addIssue(
      'needs authType BASIC with paramsBasic, OAUTH2_CLIENT_CREDENTIALS with paramsOauth2ClientCredentials, or TLS_CERT',
    );
    return z.NEVER;
  });

export interface SubscriptionRequest<Filter extends SubscriptionFilter = SubscriptionFilter> {
  callbackUri: string;
  filter?: Filter;
  authentication?: Credentials;
}

export function subscriptionRequestOf<Filter extends SubscriptionFilter>(
  filter: z.ZodType<Filter>,
): z.ZodType<SubscriptionRequest<Filter>> {
  return z.object({
    callbackUri: HttpUrl,
    filter: optional(filter),
    authentication: optional(SubscriptionAuthentication),
  });
}

/** SOL003 5.5.2.15. */
export const LccnSubscriptionRequest = subscriptionRequestOf(LifecycleChangeNotificationsFilter);
