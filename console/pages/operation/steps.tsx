import type { VNode } from 'preact';
import { useLive } from '../../api/live.js';
import type { Operation, Step } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { Empty } from '../../parts/layout.js';
import { Loaded } from '../../parts/loaded.js';
import { counted } from '../../words.js';

export const WATCHING_MS = 1000;
const MAX_SHOWN = 60;

/** The server has steps only while an operation runs. */
export function Steps({ operation: { id, operationState } }: { operation: Operation }): VNode {
  const nothing =
    operationState === 'STARTING' ? 'Asking for the grant, and checking the plan' : 'Working out what is to be done';
  return (
    <Loaded live={useLive<Step[]>(paths.steps(id), WATCHING_MS)}>
      {(steps) => (steps.length > 0 ? <Progress steps={steps} /> : <Empty title={nothing} />)}
    </Loaded>
  );
}

function Progress({ steps }: { steps: Step[] }): VNode {
  const open = steps.filter((step) => !step.done);
  const done = steps.length - open.length;
  // Of a long plan, those at work come first.
  const shown =
    steps.length > MAX_SHOWN ? open.toSorted((one, other) => other.attempts - one.attempts).slice(0, MAX_SHOWN) : steps;
  return (
    <div class="card steps">
      <label>
        {done.toLocaleString()} of {counted(steps.length, 'step')} done
        <progress max={steps.length} value={done} />
      </label>
      <ol>
        {shown.map((step) => {
          const [tone, state] = step.done
            ? ['good', 'Done']
            : step.attempts > 0
              ? ['busy', 'Running']
              : ['quiet', 'Waiting'];
          return (
            <li key={steps.indexOf(step)}>
              <span class={`status ${tone}`}>{state}</span>
              <span>
                {step.label}
                {step.attempts > 1 && <span class="muted"> (attempt {step.attempts})</span>}
              </span>
            </li>
          );
        })}
      </ol>
      {shown.length < open.length && <p class="muted">And {(open.length - shown.length).toLocaleString()} more.</p>}
    </div>
  );
}
