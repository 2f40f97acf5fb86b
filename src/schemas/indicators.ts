/** VNF indicators (SOL003 8.5). */
import { z } from 'zod';
import { Id, optional } from './parse.js';
import { Links, subscriptionOf } from './representations.js';
import { subscriptionRequestOf, VnfInstanceSubscriptionFilter } from './subscription.js';

/** SOL003 8.5.2.2. */
export const VnfIndicator = z
  .object({ id: z.string(), name: z.string(), value: z.number(), vnfInstanceId: z.string(), _links: Links })
  .meta({ id: 'VnfIndicator' });

/** SOL003 8.5.3.2. */
export const IndicatorNotificationsFilter = z.object({
  vnfInstanceSubscriptionFilter: optional(VnfInstanceSubscriptionFilter),
  indicatorIds: optional(z.array(Id)),
});
export type IndicatorNotificationsFilter = z.infer<typeof IndicatorNotificationsFilter>;

export const IndicatorSubscriptionRequest = subscriptionRequestOf(IndicatorNotificationsFilter);
export const IndicatorSubscription = subscriptionOf('VnfIndicatorSubscription', IndicatorNotificationsFilter);
