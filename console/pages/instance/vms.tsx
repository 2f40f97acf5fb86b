import type { VNode } from 'preact';
import { useLive } from '../../api/live.js';
import type { Monitor, Topology, Vm } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { Status } from '../../parts/status.js';
import { LongTable, type Column } from '../../parts/table.js';
import { wordsFor } from '../../words.js';

/** All that the picture shows, as text, and what it has no room for. */
export function Vms({ id, topology: { vms, networks } }: { id: string; topology: Topology }): VNode {
  const { data: monitors, error } = useLive<Monitor[]>(paths.monitors(id));
  const columns: Column<Vm>[] = [
    {
      title: 'VM',
      cell: ({ label, resourceId, zone }) => (
        <>
          <span class="name">{label}</span> <span class="muted">{zone}</span>
          <div class="muted">
            <code>{resourceId}</code>
          </div>
        </>
      ),
    },
    {
      title: 'State',
      cell: ({ state, severity }) => (
        <>
          <Status of={state} />
          {severity && (
            <div>
              <Status of={severity} />
            </div>
          )}
        </>
      ),
    },
    {
      title: 'Addresses',
      kind: 'wide',
      cell: ({ ports }) =>
        ports.map(({ cpdId, networkId, addresses }) => (
          <div key={cpdId}>
            {addresses.join(', ')} <span class="muted">{networks.find((one) => one.id === networkId)?.name}</span>
          </div>
        )),
    },
    {
      title: 'Volumes',
      kind: 'wide',
      cell: ({ volumes }) =>
        volumes.map(({ name, sizeGiB }) => (
          <div key={name}>
            {name} <span class="muted">{sizeGiB} GiB</span>
          </div>
        )),
    },
    {
      title: 'Monitors',
      kind: 'wide',
      cell: (vm) =>
        monitors ? monitors.filter((one) => one.vnfcInstanceId === vm.id).map(monitorLine) : error?.message,
    },
  ];
  return <LongTable columns={columns} rows={vms} keyOf={({ resourceId }) => resourceId} />;
}

function monitorLine({ eventName, agent, state, verdict, unable }: Monitor): VNode {
  const finding = state === 'ON' ? String(verdict ?? 'no verdict yet') : wordsFor(state).toLowerCase();
  return (
    <div key={eventName} title={`Probed by ${agent}`}>
      {eventName} <span class="muted">{finding}</span>
      {unable && <div class="warn">{unable}</div>}
    </div>
  );
}
