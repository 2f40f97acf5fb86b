import { Command, Option } from 'commander';
import { EventType, Severity, type AckState } from '../schemas/alarms.js';
import { Problem } from '../schemas/errors.js';
import { moment, orElse, report, short } from './output.js';
import type { Remote, RemoteFlags } from './remote.js';
import { ALARMS, OPEN_ALARM, query, where, type Alarm } from './remote/api.js';
import { addRemote, constant, constants, examplesText, repeatable } from './remote/command.js';
import { find, findVnf, namesOf, type Sought } from './remote/find.js';
import { fields, table } from './table.js';
import { vnfcIdOf } from './vnf/vms.js';

const EXTERNAL = '/vnffm/v1/ext/alarms';
const SOUGHT: Sought = { noun: 'alarm', paths: [ALARMS], list: 'alarm list' };

interface RaiseFlags extends RemoteFlags {
  severity: string;
  type: string;
  vm?: string[];
  detail?: string[];
}

export function alarmCommand(): Command {
  const alarm = new Command('alarm')
    .description('List and acknowledge alarms')
    .addHelpText('after', '\n<alarm> is the id of an alarm, or its start.')
    .addHelpText('after', examplesText(['alarm list', 'alarm ack 9c1e']));
  const severity = (description: string): Option =>
    new Option('--severity <severity>', `${description}: ${Severity.options.join(', ')}`).argParser(
      constant(Severity.options),
    );
  addRemote(alarm, {
    usage: 'list [vnf]',
    aliases: ['ls'],
    description: 'List the open alarms, of all VNFs or of one',
    examples: ['alarm list', 'alarm list shop --all', 'alarm list --severity critical,major'],
    options: [
      new Option('--all', 'the cleared ones too'),
      constants('--severity <severity>', 'only those of this severity', Severity.options),
    ],
    run: list,
  });
  addRemote(alarm, { usage: 'show <alarm>', description: 'Show an alarm', examples: ['alarm show 9c1e'], run: show });
  addRemote(alarm, {
    usage: 'ack <alarm...>',
    aliases: ['acknowledge'],
    description: 'Acknowledge alarms',
    examples: ['alarm ack 9c1e 41d7', 'alarm ack 9c1e --undo'],
    options: [new Option('--undo', 'take the acknowledgement back')],
    run: acknowledge,
  });
  addRemote(alarm, {
    usage: 'escalate <alarm>',
    description: 'Change the severity of an open alarm',
    examples: ['alarm escalate 9c1e', 'alarm escalate 9c1e --severity minor'],
    options: [severity('the new one').default('CRITICAL')],
    run: escalate,
  });
  addRemote(alarm, {
    usage: 'raise <vnf> <cause>',
    description: 'Raise an alarm of your own on a VNF',
    examples: ['alarm raise shop LICENCE_EXPIRES --severity warning --detail "In 10 days"'],
    options: [
      severity('its severity').default('MAJOR'),
      new Option('--type <type>', 'its event type')
        .argParser(constant(EventType.options))
        .default('PROCESSING_ERROR_ALARM'),
      repeatable('--vm <vm>', 'a VM that it concerns'),
      repeatable('--detail <text>', 'more about it'),
    ],
    run: raise,
  });
  addRemote(alarm, {
    usage: 'clear <alarm>',
    description: 'Clear an alarm that was raised from outside',
    examples: ['alarm clear 9c1e'],
    run: clear,
  });
  return alarm;
}

async function list(remote: Remote, flags: RemoteFlags & { all?: boolean; severity?: string[] }, ref?: string) {
  const { all, severity } = flags;
  const alarms = await remote.list<Alarm>(
    query(ALARMS, [
      ref !== undefined && where('eq', 'managedObjectId', (await findVnf(remote, ref)).id),
      severity ? where('in', 'perceivedSeverity', ...severity) : !all && OPEN_ALARM,
    ]),
  );
  const nameOf = await namesOf(remote, flags.json ? [] : alarms.map(({ managedObjectId }) => managedObjectId));
  const rows = alarms.map((one) => [
    ...[short(one.id), nameOf(one.managedObjectId), one.perceivedSeverity, one.probableCause],
    ...[moment(one.alarmRaisedTime), one.ackState === 'ACKNOWLEDGED' ? 'yes' : 'no', one.faultDetails?.[0]],
  ]);
  const lines = table(['ID', 'VNF', 'Severity', 'Cause', 'Raised', 'Acked', 'Detail'], rows);
  report(flags, alarms, orElse(lines, `There is no ${severity || ref ? 'such ' : ''}${all ? '' : 'open '}alarm.`));
}

async function show(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const alarm = await find<Alarm>(remote, SOUGHT, ref);
  const nameOf = await namesOf(remote, [alarm.managedObjectId]);
  const lines = fields({
    Cause: alarm.probableCause,
    ID: alarm.id,
    VNF: nameOf(alarm.managedObjectId),
    VNFCs: alarm.vnfcInstanceIds,
    Severity: alarm.perceivedSeverity,
    Type: alarm.eventType,
    Details: alarm.faultDetails,
    Raised: moment(alarm.alarmRaisedTime),
    Changed: moment(alarm.alarmChangedTime),
    Cleared: moment(alarm.alarmClearedTime),
    Acknowledged: alarm.ackState === 'ACKNOWLEDGED' ? (moment(alarm.alarmAcknowledgedTime) ?? 'yes') : 'no',
  });
  report(flags, alarm, lines);
}

async function acknowledge(remote: Remote, flags: RemoteFlags & { undo?: boolean }, refs: string[]): Promise<void> {
  const ackState: AckState = flags.undo ? 'UNACKNOWLEDGED' : 'ACKNOWLEDGED';
  const found = await Promise.all(refs.map((ref) => find<Alarm>(remote, SOUGHT, ref)));
  const changed: Alarm[] = [];
  for (const { id, ackState: was } of new Map(found.map((alarm) => [alarm.id, alarm])).values()) {
    if (was !== ackState) await remote.send('PATCH', `${ALARMS}/${id}`, { ackState });
    changed.push(await remote.get(`${ALARMS}/${id}`));
  }
  report(
    flags,
    changed,
    changed.map(({ id }) => `Alarm ${short(id)} is ${ackState.toLowerCase()}.`),
  );
}

async function escalate(remote: Remote, flags: RemoteFlags & { severity: string }, ref: string): Promise<void> {
  const { id } = await find<Alarm>(remote, SOUGHT, ref);
  await remote.send('POST', `${ALARMS}/${id}/escalate`, { proposedPerceivedSeverity: flags.severity });
  report(flags, await remote.get(`${ALARMS}/${id}`), [`Alarm ${short(id)} is ${flags.severity}.`]);
}

async function raise(remote: Remote, flags: RaiseFlags, ref: string, probableCause: string): Promise<void> {
  const vnf = await findVnf(remote, ref);
  const alarm = await remote.post<Alarm>(EXTERNAL, {
    ...{ managedObjectId: vnf.id, vnfcInstanceIds: flags.vm?.map((name) => vnfcIdOf(vnf, name)), probableCause },
    ...{ perceivedSeverity: flags.severity, eventType: flags.type, faultDetails: flags.detail },
  });
  const id = short(alarm.id);
  report(flags, alarm, [`Alarm ${id} is raised. Clear it with: ${remote.command(`alarm clear ${id}`)}`]);
}

async function clear(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const { id, externalAlarmId } = await find<Alarm>(remote, SOUGHT, ref);
  if (externalAlarmId === undefined) {
    const cure = `It clears when its cause is gone. Until then: ${remote.command(`alarm ack ${short(id)}`)}`;
    throw new Problem('Conflict', `Alarm ${short(id)} comes from monitoring. ${cure}`);
  }
  await remote.send('POST', `${EXTERNAL}/${encodeURIComponent(externalAlarmId)}/clear`);
  report(flags, await remote.get(`${ALARMS}/${id}`), [`Alarm ${short(id)} is cleared.`]);
}
