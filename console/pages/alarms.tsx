import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { write } from '../api/live.js';
import type { Alarm, Totals } from '../api/model.js';
import { paths } from '../api/paths.js';
import { MayWrite, useAction } from '../parts/action.js';
import { Button } from '../parts/button.js';
import { Show, useFilter } from '../parts/filters.js';
import { Empty, Heading, Notice } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { Status } from '../parts/status.js';
import type { Column } from '../parts/table.js';
import { Ago } from '../parts/time.js';
import { hrefs } from '../route.js';
import { nameOf } from '../words.js';

export const ALARM_COLUMNS: Column<Alarm>[] = [
  {
    title: 'Alarm',
    cell: ({ probableCause }) => <span class="name">{probableCause}</span>,
  },
  { title: 'Severity', cell: ({ perceivedSeverity }) => <Status of={perceivedSeverity} /> },
  { title: 'Details', kind: 'wide', cell: ({ faultDetails }) => faultDetails?.join(' ') },
  {
    title: 'About',
    cell: ({ managedObjectId: id, vnfInstanceName, _links }) =>
      _links.objectInstance ? (
        <a href={hrefs.instance(id)}>{nameOf(vnfInstanceName, id)}</a>
      ) : (
        <a href="#/agents">{id}</a>
      ),
  },
  { title: 'Raised', cell: ({ alarmRaisedTime }) => <Ago time={alarmRaisedTime} /> },
  { title: 'Acknowledged', kind: 'action', cell: (alarm) => <Acknowledgement alarm={alarm} /> },
];

export function AlarmsPage({ totals }: { totals?: Totals }): VNode {
  const all = useFilter('show') === 'all';
  return (
    <>
      <Heading
        title="Alarms"
        beside={<span class="muted">{totals && `${totals.openAlarms.toLocaleString()} open`}</span>}
      >
        <Show of={{ '': 'Open', all: 'Open and cleared' }} />
      </Heading>
      <List
        path={paths.alarms}
        query={{ open: !all && 'true' }}
        columns={ALARM_COLUMNS}
        empty={
          <Empty title={all ? 'No alarms' : 'No open alarms'}>
            An alarm is raised when a monitored VM is down or overloaded, or an agent falls silent.
          </Empty>
        }
      />
    </>
  );
}

/** One button for both ways, so that it keeps the focus. */
function Acknowledgement({ alarm: { id, ackState } }: { alarm: Alarm }): VNode {
  const { busy, failure, run } = useAction();
  const done = ackState === 'ACKNOWLEDGED';
  if (!useContext(MayWrite)) return <span class="muted">{done ? 'Acknowledged' : 'Not acknowledged'}</span>;
  const toggle = (): void =>
    run(() => write('PATCH', paths.alarm(id), { ackState: done ? 'UNACKNOWLEDGED' : 'ACKNOWLEDGED' }));
  return (
    <>
      {done && <span class="muted">Acknowledged </span>}
      <Button off={busy} onClick={toggle}>
        {done ? 'Undo' : 'Acknowledge'}
      </Button>
      {failure && <Notice tone="bad">{failure}</Notice>}
    </>
  );
}
