import type { LcmOperationState, LcmOperationType } from '../schemas/lcm-states.js';
import type { LifecycleChangeNotificationsFilter, NotificationType } from '../schemas/subscription.js';
import type { InstanceDoc } from './documents.js';

/** The members of a notification that depend on neither its subscription nor its instance. */
export interface LcmEvent {
  notificationType: NotificationType;
  operation?: LcmOperationType;
  operationState?: LcmOperationState;
}

/** SOL003 5.5.3.12: every member must match, and within a member any value may. An empty list limits nothing. */
export function matches(
  filter: LifecycleChangeNotificationsFilter | undefined,
  instance: InstanceDoc,
  event: LcmEvent,
): boolean {
  const which = filter?.vnfInstanceSubscriptionFilter;
  return (
    allows(filter?.notificationTypes, event.notificationType) &&
    (!event.operation || allows(filter?.operationTypes, event.operation)) &&
    (!event.operationState || allows(filter?.operationStates, event.operationState)) &&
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

function allows(values: string[] | undefined, value: string | undefined): boolean {
  return any(values, (entry) => entry === value);
}
