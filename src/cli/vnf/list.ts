import { Severity } from '../../schemas/alarms.js';
import { orElse, report, short } from '../output.js';
import type { Remote, RemoteFlags } from '../remote.js';
import { ALARMS, INSTANCES, OPEN_ALARM, OPEN_OPERATION, query, where } from '../remote/api.js';
import type { Alarm, Instance } from '../remote/api.js';
import { occurrencesOf } from '../remote/find.js';
import { table } from '../table.js';

/** It reads no VNF's resources, so that a long list stays quick. */
export async function listVnfs(remote: Remote, flags: RemoteFlags & { filter?: string }, part?: string): Promise<void> {
  const filter = [part !== undefined && where('cont', 'vnfInstanceName', part), flags.filter];
  if (flags.json) {
    report(flags, await remote.list(query(INSTANCES, filter, 'all_fields')), []);
    return;
  }
  const [instances, stopped, open, alarms] = await Promise.all([
    remote.list<Instance>(query(INSTANCES, filter, 'exclude_default&fields=vimConnectionInfo')),
    remote.list<Instance>(
      query(INSTANCES, [where('eq', 'instantiatedVnfInfo/vnfState', 'STOPPED')], 'exclude_default'),
    ),
    occurrencesOf(remote, OPEN_OPERATION),
    remote.list<Alarm>(query(ALARMS, [OPEN_ALARM])),
  ]);
  const off = new Set(stopped.map(({ id }) => id));
  const busy = new Map(open.map((one) => [one.vnfInstanceId, `${one.operation} ${one.operationState}`]));
  const severities = new Map<string, string[]>();
  for (const { managedObjectId: id, perceivedSeverity } of alarms)
    severities.set(id, [...(severities.get(id) ?? []), perceivedSeverity]);

  const rows = instances.map((instance) => {
    const { id, vnfInstanceName, vnfdId, instantiationState } = instance;
    const state = instantiationState === 'INSTANTIATED' ? (off.has(id) ? 'STOPPED' : 'STARTED') : instantiationState;
    return [short(id), vnfInstanceName, vnfdId, vimOf(instance), state, busy.get(id), alarmsText(severities.get(id))];
  });
  const lines = table(['ID', 'Name', 'Package', 'VIM', 'State', 'Operation', 'Alarms'], rows);
  const none = filter.some(Boolean)
    ? 'No VNF fits.'
    : `There is no VNF. Deploy one with: ${remote.command('vnf deploy PATH')}`;
  report(flags, instances, orElse(lines, none));
}

export function vimOf({ vimConnectionInfo: connections = [] }: Instance): string {
  return [...new Set(connections.map(({ id, vimId }) => vimId ?? id))].join(', ');
}

function alarmsText(severities: string[] = []): string {
  return Severity.options
    .map((severity) => [severities.filter((one) => one === severity).length, severity] as const)
    .flatMap(([count, severity]) => (count > 0 ? `${count} ${severity}` : []))
    .join(', ');
}
