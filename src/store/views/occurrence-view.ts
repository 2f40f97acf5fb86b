import { isRunning } from '../../schemas/lcm-states.js';
import { links, type Link } from '../../schemas/links.js';
import type { OccurrenceDoc } from '../documents.js';
import type { LcmEvent } from '../subscription-filter.js';

export interface Roots {
  apiRoot: string;
  /** The page of a workflow in the Temporal UI. */
  workflowPage?: (workflowId: string) => string;
}

/** SOL003 5.5.2.13. Without `allFields`, it has the members of a default list only. */
export function occurrenceView(
  occurrence: OccurrenceDoc,
  { apiRoot, workflowPage }: Roots,
  allFields: boolean,
): object {
  const { _id: id, operationState, stateEnteredTime, startTime, vnfInstanceId, grantId, operation } = occurrence;
  const { isAutomaticInvocation, cancelMode, warnings, operationParams, error, resourceChanges, changedInfo } =
    occurrence;
  const tasks = operationState === 'FAILED_TEMP' ? occurrence.decisions : isRunning(operationState) ? ['cancel'] : [];
  return {
    ...{ id, operationState, stateEnteredTime, startTime, vnfInstanceId, grantId, operation, isAutomaticInvocation },
    ...{ isCancelPending: cancelMode !== undefined, cancelMode, warnings },
    ...(allFields && {
      operationParams,
      error,
      resourceChanges,
      changedInfo,
      changedExtConnectivity: occurrence.changedExtConnectivity,
    }),
    _links: {
      self: links.occurrence(apiRoot, id),
      vnfInstance: links.instance(apiRoot, vnfInstanceId),
      grant: grantLink(occurrence, apiRoot),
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
    ...Object.fromEntries(Object.entries<object[]>(resourceChanges).filter(([, affected]) => affected.length > 0)),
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
  return { notificationType: 'VnfLcmOperationOccurrenceNotification', operation, operationState, ...details };
}
