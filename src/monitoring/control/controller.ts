import type { Lifecycle } from '../../lifecycle/context.js';
import { messageOf } from '../../schemas/errors.js';
import type { Board } from '../board.js';
import { repeat } from '../repeat.js';
import { agentAlarms, byAgent } from './agent-alarms.js';
import { censusOf, type Census } from './brake.js';
import { weigh } from './weigh.js';

/** How long a VNF is left to the server that is weighing it, and so how long that server's death delays it. */
const CLAIM_MS = 10_000;
const AT_ONCE = 16;
const IDLE_MS = 1000;

/** Weighs each VNF that has a monitor due, until the signal. Any number of servers may. */
export async function runController(lifecycle: Lifecycle, board: Board, signal: AbortSignal): Promise<void> {
  const { settings, log } = lifecycle;
  const running = new Map<string, Promise<void>>();

  async function pass(): Promise<void> {
    const monitors = board.all();
    const censuses = new Map<string, Census>();
    const census = (agent: string): Census => {
      const found = censuses.get(agent) ?? censusOf(byAgent(board.all()).get(agent) ?? [], settings);
      censuses.set(agent, found);
      return found;
    };
    const now = Date.now();
    const timed = monitors.flatMap(({ instanceId, dueAt }) => (dueAt ? { instanceId, at: dueAt.getTime() } : []));
    for (const { instanceId, at } of timed.sort((one, other) => one.at - other.at)) {
      if (at > now || running.size >= AT_ONCE) break;
      if (running.has(instanceId)) continue;
      const work = attend(lifecycle, instanceId, census).catch((error: unknown) => {
        log.warn({ vnfInstanceId: instanceId, detail: messageOf(error) }, 'Its verdicts will be weighed again');
      });
      running.set(
        instanceId,
        work.finally(() => running.delete(instanceId)),
      );
    }
    const waitMs = Math.min(IDLE_MS, (timed[0]?.at ?? Infinity) - now);
    if (waitMs > 0) await board.changed(waitMs, signal);
  }

  await board.ready(signal);
  await Promise.all([
    repeat({ log, signal }, 'weigh verdicts', 25, pass),
    repeat({ log, signal }, 'check its agents', IDLE_MS, agentAlarms(lifecycle, board)),
  ]);
  await Promise.all(running.values());
}

/** A monitor that becomes due again meanwhile has lost the claim's date, and so stays due. */
async function attend(lifecycle: Lifecycle, instanceId: string, census: (agent: string) => Census): Promise<void> {
  const { monitors } = lifecycle.store;
  const claim = new Date(Date.now() + CLAIM_MS);
  const { matchedCount } = await monitors.updateMany(
    { instanceId, dueAt: { $lte: new Date() } },
    { $set: { dueAt: claim } },
  );
  if (matchedCount === 0) return;
  const next = await weigh(lifecycle, instanceId, census);
  await monitors.updateMany(
    { instanceId, dueAt: claim },
    next === undefined ? { $unset: { dueAt: true } } : { $set: { dueAt: new Date(next) } },
  );
}
