import type { LcmOperationState, OperationType } from '../schemas/lcm-states.js';
import type {
  LifecycleChangeNotificationsFilter,
  NotificationType,
  SubscriptionFilter,
} from '../schemas/subscription.js';
import type { InstanceDoc } from './documents.js';

/** The members of a notification that depend on neither its subscription nor its instance. */
export interface LcmEvent {
  notificationType: NotificationType;
  operation?: OperationType;
  operationState?: LcmOperationState;
}

/** SOL003 5.5.3.12: every member must match, and within a member any value may. An empty list limits nothing. */
export function matches(filter: LifecycleChangeNotificationsFilter, event: LcmEvent): boolean {
  return (
    allows(filter.notificationTypes, event.notificationType) &&
    (!event.operation || allows(filter.operationTypes, event.operation)) &&
    (!event.operationState || allows(filter.operationStates, event.operationState))
  );
}

/** SOL003 4.4.1.5. */
export function selects({ vnfInstanceSubscriptionFilter: which }: SubscriptionFilter, instance: InstanceDoc): boolean {
  return (
    allows(which?.vnfdIds, instance.vnfdId) &&
    allows(which?.vnfInstanceIds, instance._id) &&
    allows(which?.vnfInstanceNames, instance.vnfInstanceName) &&
    any(
      which?.vnfProductsFromProviders,
      ({ vnfProvider, vnfProducts }) =>
        vnfProvider === instance.vnfProvider &&
        any(
          vnfProducts,
          ({ vnfProductName, versions }) =>
            vnfProductName === instance.vnfProductName &&
            any(
              versions,
              (version) =>
                version.vnfSoftwareVersion === instance.vnfSoftwareVersion &&
                allows(version.vnfdVersions, instance.vnfdVersion),
            ),
        ),
    )
  );
}

function any<T>(entries: T[] | undefined, test: (entry: T) => boolean): boolean {
  return !entries?.length || entries.some(test);
}

export function allows(values: string[] | undefined, value: string | undefined): boolean {
  return any(values, (entry) => entry === value);
}
