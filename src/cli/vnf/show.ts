import { nextSteps } from '../op/follow.js';
import { moment, report, short } from '../output.js';
import type { Remote, RemoteFlags } from '../remote.js';
import { ALARMS, EXT_INSTANCES, OPEN_ALARM, query, where } from '../remote/api.js';
import type { Alarm, Instance, Monitor } from '../remote/api.js';
import { findVnf, occurrencesOf } from '../remote/find.js';
import { fields, section } from '../table.js';
import { vimOf } from './list.js';
import { vmTable } from './vms.js';

export async function showVnf(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const { ref: _ref, ...vnf } = await findVnf(remote, ref);
  if (flags.json) {
    report(flags, vnf, []);
    return;
  }
  const { id, instantiatedVnfInfo: info } = vnf;
  const [occurrences, alarms, monitors] = await Promise.all([
    occurrencesOf(remote, where('eq', 'vnfInstanceId', id)),
    remote.list<Alarm>(query(ALARMS, [where('eq', 'managedObjectId', id), OPEN_ALARM])),
    remote.list<Monitor>(`${EXT_INSTANCES}/${id}/monitors`),
  ]);
  const last = occurrences.at(-1);
  const maxima = new Map(info?.maxScaleLevels?.map(({ aspectId, scaleLevel }) => [aspectId, ` of ${scaleLevel}`]));
  const leftovers = vnf._links.terminate ? ', with resources left' : '';
  report(flags, vnf, [
    ...fields({
      Name: vnf.vnfInstanceName,
      ID: id,
      Description: vnf.vnfInstanceDescription,
      Package: `${vnf.vnfdId} (${vnf.vnfProductName} ${vnf.vnfSoftwareVersion}, by ${vnf.vnfProvider})`,
      VIM: vimOf(vnf),
      State: info?.vnfState ?? vnf.instantiationState + leftovers,
      Flavour: info?.flavourId,
      Scale: info?.scaleStatus?.map(
        ({ aspectId, scaleLevel }) => `${aspectId} at level ${scaleLevel}${maxima.get(aspectId) ?? ''}`,
      ),
      Properties: pairs(vnf.vnfConfigurableProperties),
      Metadata: pairs(vnf.metadata),
      Operation:
        last &&
        `${last.operation} ${short(last.id)}, ${last.operationState} since ${moment(last.stateEnteredTime) ?? ''}`,
      Cause: last?.error?.detail,
    }),
    ...vmTable(vnf),
    ...section(['Resource', 'Kind', 'ID on the VIM'], resourceRows(vnf)),
    ...section(
      ['Monitor', 'VM', 'Agent', 'State', 'Verdict', 'Value', 'Cannot probe'],
      monitors.map((one) => [
        one.eventName,
        one.label,
        one.agent,
        one.state,
        one.verdict?.toString(),
        one.value,
        one.unable,
      ]),
    ),
    ...section(
      ['Alarm', 'Severity', 'Cause', 'Raised'],
      alarms.map((one) => [short(one.id), one.perceivedSeverity, one.probableCause, moment(one.alarmRaisedTime)]),
    ),
    ...(last?.operationState === 'FAILED_TEMP' ? ['', ...nextSteps(remote, last)] : []),
  ]);
}

function resourceRows({ instantiatedVnfInfo: info }: Instance): string[][] {
  const { extVirtualLinkInfo = [], extManagedVirtualLinkInfo = [], virtualLinkResourceInfo = [] } = info ?? {};
  return [
    ...extVirtualLinkInfo.map(({ id, resourceHandle }) => [id, 'external network', resourceHandle.resourceId]),
    ...extManagedVirtualLinkInfo.map((link) => [
      link.virtualLinkDescId,
      'given network',
      link.networkResource.resourceId,
    ]),
    ...virtualLinkResourceInfo.map((link) => [link.virtualLinkDescId, 'network', link.networkResource.resourceId]),
    ...(info?.virtualStorageResourceInfo ?? []).map((one) => [
      one.virtualStorageDescId,
      'volume',
      one.storageResource.resourceId,
    ]),
  ];
}

function pairs(members: Record<string, unknown> = {}): string[] {
  return Object.entries(members).map(
    ([key, value]) => `${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
}
