import type { VNode } from 'preact';
import { hasEnded, RUNNING, type Operation, type Totals } from '../api/model.js';
import { paths } from '../api/paths.js';
import { Show, useFilter } from '../parts/filters.js';
import { Empty, Heading } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { Status } from '../parts/status.js';
import type { Column } from '../parts/table.js';
import { Ago } from '../parts/time.js';
import { hrefs } from '../route.js';
import { duration, nameOf, wordsFor } from '../words.js';

export const OPERATION_COLUMNS: Column<Operation>[] = [
  {
    title: 'Operation',
    cell: ({ id, operation }) => (
      <a class="name" href={hrefs.operation(id)}>
        {wordsFor(operation)}
      </a>
    ),
  },
  { title: 'State', cell: ({ operationState }) => <Status of={operationState} /> },
  {
    title: 'Instance',
    cell: ({ vnfInstanceId: id, vnfInstanceName }) => <a href={hrefs.instance(id)}>{nameOf(vnfInstanceName, id)}</a>,
  },
  { title: 'Started', kind: 'labelled', cell: ({ startTime }) => <Ago time={startTime} /> },
  { title: 'Took', kind: 'labelled', cell: timeTaken },
  { title: 'By', kind: 'labelled', cell: requester },
];

const VIEWS = new Map([
  ['running', { states: RUNNING, empty: 'No operation is running' }],
  ['waiting', { states: ['FAILED_TEMP'], empty: 'No operation needs a decision' }],
]);

export function OperationsPage({ totals }: { totals?: Totals }): VNode {
  const view = VIEWS.get(useFilter('show'));
  const counts =
    totals &&
    `${totals.runningOperations.toLocaleString()} running, ${totals.waitingOperations.toLocaleString()} waiting`;
  return (
    <>
      <Heading title="Operations" beside={<span class="muted">{counts}</span>}>
        <Show of={{ '': 'All', running: 'Running', waiting: 'Needs a decision' }} />
      </Heading>
      <List
        path={paths.operations}
        query={{ exclude_default: 'true', filter: view && `(in,operationState,${view.states.join()})` }}
        columns={OPERATION_COLUMNS}
        empty={
          <Empty title={view?.empty ?? 'No operations yet'}>
            {!view && 'Each instantiation, scale, heal and termination will be listed here.'}
          </Empty>
        }
      />
    </>
  );
}

/** Nothing until it has ended. */
export function timeTaken(operation: Operation): string | undefined {
  if (!hasEnded(operation)) return undefined;
  return duration(Date.parse(operation.stateEnteredTime) - Date.parse(operation.startTime));
}

export function requester({ isAutomaticInvocation, requestedBy }: Operation): string {
  return isAutomaticInvocation ? 'Monitoring' : (requestedBy ?? 'API');
}
