import type { VNode } from 'preact';
import { useLive } from '../../api/live.js';
import type { Kpi } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { Empty, Section } from '../../parts/layout.js';
import { Loaded } from '../../parts/loaded.js';
import { seriesOf } from '../../parts/status.js';
import { compact } from '../../words.js';

const MAX_LEGEND = 12;

export function Kpis({ id }: { id: string }): VNode {
  return (
    <Section title="KPIs">
      <Loaded live={useLive<Kpi[]>(paths.kpis(id))}>
        {(kpis) =>
          kpis.length > 0 ? (
            <div class="plots">
              {kpis.map((kpi) => (
                <Plot key={kpi.eventName} kpi={kpi} />
              ))}
            </div>
          ) : (
            <Empty title="No samples">A KPI is plotted once its agent has probed it.</Empty>
          )
        }
      </Loaded>
    </Section>
  );
}

/** One line for each VM. The SVG is stretched to its box, so the labels are HTML. */
function Plot({ kpi: { eventName, metric, series } }: { kpi: Kpi }): VNode {
  const lines = series
    .map(({ vnfcInstanceId: id, label = 'a former VM', samples }) => ({ id, label, samples }))
    .sort((one, other) => one.label.localeCompare(other.label, undefined, { numeric: true }));
  const samples = lines.flatMap((line) => line.samples);
  const [times, values] = [samples.map(({ time }) => Date.parse(time)), samples.map(({ value }) => value)];
  const [start, end] = [Math.min(...times), Math.max(...times)];
  const [low, high] = [-roundUp(-Math.min(0, ...values)), roundUp(Math.max(0, ...values)) || 1];
  const point = ({ time, value }: { time: string; value: number }): string =>
    `${end > start ? (100 * (Date.parse(time) - start)) / (end - start) : 100},${(100 * (high - value)) / (high - low)}`;
  const range = `from ${compact(Math.min(...values))} to ${compact(Math.max(...values))}`;
  return (
    <figure class="card plot">
      <figcaption>
        <span class="name">{eventName}</span> <span class="muted">{metric}</span>
      </figcaption>
      <div class="axis upright">
        <span>{compact(high)}</span>
        <span>{compact(low || 0)}</span>
      </div>
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label={`${eventName}, ${range}`}>
        <path class="grid" d="M0,0H100M0,50H100M0,100H100" />
        {lines.map((line, index) => (
          <g key={line.id} class={seriesOf(index)}>
            <polyline points={line.samples.map(point).join(' ')} />
            <path class="last" d={`M${line.samples.slice(-1).map(point).join()}h0`} />
          </g>
        ))}
      </svg>
      <div class="axis level">
        <span>{new Date(start).toLocaleTimeString()}</span>
        <span>{new Date(end).toLocaleTimeString()}</span>
      </div>
      <ul class="legend">
        {lines.slice(0, MAX_LEGEND).map((line, index) => (
          <li key={line.id}>
            <span class={seriesOf(index)}>{line.label}</span> {compact(line.samples.at(-1)?.value ?? 0)}
          </li>
        ))}
        {lines.length > MAX_LEGEND && <li class="muted">and {lines.length - MAX_LEGEND} more</li>}
      </ul>
    </figure>
  );
}

/** To 1, 2 or 5 times a power of ten, so that the scale seldom jumps. */
function roundUp(value: number): number {
  if (value <= 0) return 0;
  const power = 10 ** Math.floor(Math.log10(value));
  return ([1, 2, 5].find((step) => step * power >= value) ?? 10) * power;
}
