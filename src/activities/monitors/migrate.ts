import { Problem } from '../../schemas/errors.js';
import { isSilent } from '../../store/agents.js';
import type { StepDoc } from '../../store/documents.js';
import { getPlan } from '../../store/occurrences.js';
import type { Attempt } from '../supervise.js';
import { arm, awaitFindings } from './arm.js';

/** What an agent may take to start each monitor, beyond the time in which it must show a sign of life. */
const START_MS = 20;

/** Moves the monitors, and waits until the new agent has probed each. The old agent is not asked, so it may be dead. */
export async function migrateMonitors(attempt: Attempt, step: StepDoc): Promise<void> {
  const { store, settings } = attempt;
  const timeoutSeconds = settings['monitoring.agentTimeoutSeconds'];
  const monitors = await arm(attempt, step, undefined, (fresh, earlier) => ({
    ...fresh,
    bootsUntil: earlier?.bootsUntil,
    givenUp: earlier?.givenUp,
    state: earlier?.state === 'FAILED' ? 'FAILED' : fresh.state,
  }));
  const agent = monitors[0]?.agent;
  if (agent === undefined) return;

  const isAway = isSilent(await store.agents.findOne({ _id: agent }), timeoutSeconds);
  const limitMs = timeoutSeconds * 1000 + monitors.length * START_MS;
  if (isAway || (await awaitFindings(attempt, monitors, ({ probedAt }) => probedAt !== undefined, limitMs)).length > 0)
    throw new Problem('Conflict', `The monitoring agent ${agent} is silent. Start it, then retry.`);

  const { unprobed = [] } = (await getPlan(store, step.occurrenceId)) ?? {};
  const refused = await store.monitors.findOne({
    instanceId: step.instanceId,
    _id: { $nin: unprobed },
    unable: { $exists: true },
  });
  if (refused)
    throw new Problem('Conflict', `The agent ${agent} cannot probe VM ${refused.label}. ${refused.unable ?? ''}`);
}
