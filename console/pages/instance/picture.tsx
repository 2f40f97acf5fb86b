/** A VNF as a wiring diagram: outside networks above, its own below, and the VMs in a row between them. */
import type { VNode } from 'preact';
import type { Network, Topology, Vm } from '../../api/model.js';
import { seriesOf, toneOf } from '../../parts/status.js';
import { counted, cut, wordsFor } from '../../words.js';

const MAX_VMS = 24;
const MAX_LINES = 6;
const [WIDTH, GAP, LINE, HEAD, LANE, LEAD, MARGIN] = [140, 14, 19, 54, 32, 12, 2];
const MIN_WIDTH = 296;

interface Lane {
  network: Network;
  y: number;
  colour: string;
}

export function Picture({ topology: { vms: all, networks } }: { topology: Topology }): VNode {
  const chosen = new Set(all.toSorted((one, other) => Number(isWell(one)) - Number(isWell(other))).slice(0, MAX_VMS));
  const vms = all.filter((vm) => chosen.has(vm));
  const [above, below] = [networks.filter((one) => one.external), networks.filter((one) => !one.external)];
  const lines = Math.max(0, ...vms.map((vm) => Math.min(vm.ports.length + vm.volumes.length, MAX_LINES)));
  const top = MARGIN + (above.length > 0 ? (above.length + 0.6) * LANE + LEAD : 0);
  const bottom = top + (vms.length > 0 ? HEAD + lines * LINE + 6 : 0);
  const lanes = [...above, ...below].map((network, index): Lane => {
    const y = network.external ? (index + 0.6) * LANE : bottom + LEAD + (index - above.length + 1) * LANE;
    return { network, y, colour: seriesOf(index) };
  });
  const width = Math.max(vms.length * (WIDTH + GAP) - GAP + 2 * MARGIN, MIN_WIDTH);
  const height = below.length > 0 ? bottom + LEAD + (below.length + 0.7) * LANE : bottom + MARGIN;
  const summary = `${counted(all.length, 'VM')} on ${counted(networks.length, 'network')}`;
  return (
    <div class="card picture">
      <div tabIndex={0} role="img" aria-label={summary}>
        <svg width={width} height={height}>
          {lanes.map(({ network, y, colour }) => (
            <line key={network.id} class={`bus ${colour}`} x1={MARGIN} x2={width - MARGIN} y1={y} y2={y} />
          ))}
          {vms.map((vm, index) => (
            <Machine key={vm.resourceId} {...{ vm, lanes, top, bottom }} x={MARGIN + index * (WIDTH + GAP)} />
          ))}
          {lanes.map(({ network: { id, name, vimName, external }, y, colour }) => (
            <text key={id} class={`label ${colour}`} x={MARGIN} y={external ? y - 8 : y + 18}>
              {cut(name, 24)}
              <tspan class="muted" dx={8}>
                {external ? `external${vimName && vimName !== name ? `: ${cut(vimName, 16)}` : ''}` : 'internal'}
              </tspan>
            </text>
          ))}
        </svg>
      </div>
      {vms.length < all.length && (
        <p class="muted">
          This shows {MAX_VMS} of {counted(all.length, 'VM')}, and any in trouble before the others. The table has them
          all.
        </p>
      )}
    </div>
  );
}

function Machine(props: { vm: Vm; lanes: Lane[]; x: number; top: number; bottom: number }): VNode {
  const { vm, lanes, x, top, bottom } = props;
  const state = vm.severity ?? vm.state;
  const ports = vm.ports.map((port) => ({ ...port, lane: lanes.find(({ network }) => network.id === port.networkId) }));
  const wires = [true, false].flatMap((external) => {
    const side = ports.flatMap(({ lane }) => (lane?.network.external === external ? lane : []));
    return side.map((lane, index) => ({
      ...lane,
      x: x + (WIDTH * (index + 1)) / (side.length + 1),
      from: external ? top : bottom,
    }));
  });
  const facts = [
    ...ports.map(({ addresses, cpdId, lane }) => ({ text: addresses[0] ?? cpdId, colour: lane?.colour ?? 'muted' })),
    ...vm.volumes.map(({ name, sizeGiB }) => ({ text: `${cut(name, 11)} ${sizeGiB} GiB`, colour: 'muted' })),
  ];
  const more = { text: `and ${facts.length - MAX_LINES + 1} more`, colour: 'muted' };
  const shown = facts.length > MAX_LINES ? [...facts.slice(0, MAX_LINES - 1), more] : facts;
  return (
    <g>
      <title>
        {[vm.label, ...ports.map(({ cpdId, addresses }) => `${cpdId}: ${addresses.join(', ')}`)].join('\n')}
      </title>
      {wires.map((wire, index) => (
        <g key={index} class={wire.colour}>
          <line x1={wire.x} x2={wire.x} y1={wire.from} y2={wire.y} />
          <circle cx={wire.x} cy={wire.y} r={4} />
        </g>
      ))}
      <rect class={toneOf(state)} x={x} y={top} width={WIDTH} height={bottom - top} rx={8} />
      <text class="name" x={x + 12} y={top + 23}>
        {cut(vm.label, 15)}
      </text>
      <g class={toneOf(state)}>
        <circle cx={x + 16} cy={top + 38} r={4} />
        <text x={x + 26} y={top + 42}>
          {wordsFor(state)}
        </text>
      </g>
      {shown.map(({ text, colour }, index) => (
        <text key={index} class={colour} x={x + 12} y={top + HEAD + 11 + index * LINE}>
          {cut(text, 18)}
        </text>
      ))}
    </g>
  );
}

function isWell({ state, severity }: Vm): boolean {
  return state === 'STARTED' && severity === undefined;
}
