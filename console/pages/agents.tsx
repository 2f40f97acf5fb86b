import type { VNode } from 'preact';
import { useLive } from '../api/live.js';
import type { Agent } from '../api/model.js';
import { paths } from '../api/paths.js';
import { Heading } from '../parts/layout.js';
import { Loaded } from '../parts/loaded.js';
import { Status } from '../parts/status.js';
import { LongTable, type Column } from '../parts/table.js';
import { Ago } from '../parts/time.js';

const COLUMNS: Column<Agent>[] = [
  { title: 'Agent', cell: ({ id }) => <span class="name">{id}</span> },
  {
    title: 'State',
    cell: ({ state, braked }) => (
      <>
        <Status of={state} />
        {braked && <div class="muted">Too many of its VMs fell silent together, so none is healed.</div>}
      </>
    ),
  },
  { title: 'Monitors', kind: 'labelled', cell: ({ monitors }) => monitors.toLocaleString() },
  {
    title: 'Last seen',
    kind: 'labelled',
    cell: ({ lastSeenTime }) => (lastSeenTime ? <Ago time={lastSeenTime} /> : 'never'),
  },
];

export function AgentsPage(): VNode {
  return (
    <>
      <Heading title="Agents" />
      <Loaded live={useLive<Agent[]>(paths.agents, 5000)}>
        {(agents) => <LongTable columns={COLUMNS} rows={agents} keyOf={({ id }) => id} />}
      </Loaded>
      <p class="muted">
        Agents probe the VMs. <code>local_mona</code> is built in, and <code>vnfm agent</code> runs another.
      </p>
    </>
  );
}
