import { isInfra, isRunning } from '../../schemas/lcm-states.js';
import { links, type Link, type ViewRoot } from '../../schemas/links.js';
import { INFRA_NOTIFICATION } from '../../schemas/subscription.js';
import type { OccurrenceDoc } from '../documents.js';
import type { LcmEvent } from '../subscription-filter.js';

/** SOL003 5.5.2.13. */
export function occurrenceView(
  occurrence: OccurrenceDoc,
  { url: apiRoot, sol002 }: ViewRoot,
  workflowPage?: (workflowId: string) => string,
): object {
  const { _id: id, operationState, stateEnteredTime, startTime, vnfInstanceId, grantId, operation } = occurrence;
  const { isAutomaticInvocation, cancelMode, warnings, operationParams, error, resourceChanges, changedInfo } =
    occurrence;
  const tasks = operationState === 'FAILED_TEMP' ? occurrence.decisions : isRunning(operationState) ? ['cancel'] : [];
  return {
    ...{ id, operationState, stateEnteredTime, startTime, vnfInstanceId, grantId, operation, isAutomaticInvocation },
    ...{ isCancelPending: cancelMode !== undefined, cancelMode, warnings },
    ...{ requestedBy: occurrence.requestedBy, operationParams, error, resourceChanges, changedInfo },
    changedExtConnectivity: occurrence.changedExtConnectivity,
    _links: {
      self: links.occurrence(apiRoot, id),
      vnfInstance: links.instance(apiRoot, vnfInstanceId),
      grant: sol002 ? undefined : grantLink(occurrence, apiRoot),
      ...Object.fromEntries<Link>(tasks.map((task) => [task, links.occurrence(apiRoot, id, task)])),
    },
    workflowUrl: workflowPage?.(id),
  };
}

function grantLink({ _id, builtInGrant, grantUrl }: OccurrenceDoc, apiRoot: string): Link | undefined {
  if (builtInGrant) return links.grant(apiRoot, _id);
  return grantUrl === undefined ? undefined : { href: grantUrl };
}

/** SOL003 5.5.2.17, for the state that the occurrence is in. */
export function occurrenceEvent(occurrence: OccurrenceDoc): LcmEvent {
  const { _id: vnfLcmOpOccId, operation, operationState, isAutomaticInvocation, resourceChanges = {} } = occurrence;
  const start = isRunning(operationState);
  const result = {
    ...Object.fromEntries(
      Object.entries<object[] | undefined>(resourceChanges).filter(([, affected]) => affected?.length),
    ),
    changedInfo: occurrence.changedInfo,
    changedExtConnectivity: occurrence.changedExtConnectivity,
    // 2.4.1 has no error in ROLLED_BACK, but it is the only place where an NFVO can learn why a grant failed.
    error: occurrence.error,
  };
  const details = {
    notificationStatus: start ? 'START' : 'RESULT',
    vnfLcmOpOccId,
    isAutomaticInvocation,
    ...(!start && result),
  };
  const notificationType = isInfra(operation) ? INFRA_NOTIFICATION : 'VnfLcmOperationOccurrenceNotification';
  return { notificationType, operation, operationState, ...details };
}
