import type { Resource, ServerSpec } from '../../planning/layout.js';
import type { Remedy, Wait } from '../../planning/liveness.js';
import { isProblem, Problem } from '../../schemas/errors.js';
import { isSilent } from '../../store/agents.js';
import type { MonitorDoc } from '../../store/monitors.js';
import { touchStep } from '../../store/steps.js';
import { rebuild } from '../steps/server-steps.js';
import { required, type StepContext } from '../steps/step-context.js';
import type { Attempt } from '../supervise.js';
import { arm, awaitFindings } from './arm.js';
import { bootupMs } from './watched.js';

/**
 * Waits until a VM's liveness KPIs are TRUE, and applies the next remedy each time that its `bootup_time` passes. The
 * step remembers how far it is, so that a crash neither skips a remedy nor adds one.
 */
export async function awaitAlive(attempt: Attempt, context: StepContext, { spec, remedies }: Wait): Promise<void> {
  const { store, log } = attempt;
  const { step } = context;
  const remember = (recovery: { tried: number; applying: boolean }): Promise<void> =>
    store.transaction((tx) => touchStep(store, tx, step, { recovery }));
  const watch = (on: boolean): Promise<MonitorDoc[]> =>
    arm(attempt, step, spec, (fresh) => ({
      ...fresh,
      heldBy: step.occurrenceId,
      state: on && fresh.rules.liveness ? 'ON' : 'CHANGING',
    }));

  for (let { tried, applying } = step.recovery ?? { tried: 0, applying: false }; ; applying = true) {
    if (applying) {
      await watch(false);
      await apply(context, spec, remedies[tried++]);
      await remember({ tried, applying: false });
    }
    const monitors = await watch(true);
    const limitMs = monitors[0] ? bootupMs(attempt, monitors[0]) : 0;
    const [silent] = await awaitFindings(attempt, monitors, ({ verdict }) => verdict === true, limitMs);
    if (!silent) return;

    await checkProbed(attempt, silent);
    const cause = `KPI ${silent.eventName} did not turn TRUE in ${limitMs / 1000} s (bootup_time)`;
    if (tried >= remedies.length) {
      const efforts = tried > 0 ? `, nor after this: ${remedies.join(', ')}` : '';
      const cure = `Check the VM's console, and that the agent ${silent.agent} can reach it.`;
      throw new Problem('VimTimeout', `${cause}${efforts}. ${cure}`);
    }
    log.warn(
      { occurrenceId: step.occurrenceId, vnfc: spec.label, remedy: remedies[tried] },
      `${cause}, so recovery starts`,
    );
    await remember({ tried, applying: true });
  }
}

/** A VM is never recovered for a fault of its agent. */
async function checkProbed(
  { store, settings }: Attempt,
  { agent, probedAt, unable, verdict }: MonitorDoc,
): Promise<void> {
  if (!probedAt || isSilent(await store.agents.findOne({ _id: agent }), settings['monitoring.agentTimeoutSeconds'])) {
    throw new Problem(
      'VimTimeout',
      `The monitoring agent ${agent} has not reported on it. Start the agent, then retry.`,
    );
  }
  if (unable !== undefined && verdict === undefined) throw new Problem('VimTimeout', `It cannot be probed. ${unable}`);
}

async function apply(context: StepContext, wanted: ServerSpec, remedy: Remedy | undefined): Promise<void> {
  const server = required(await context.recorded([wanted.uid]), wanted.uid) as Resource<ServerSpec>;
  if (remedy === 'rebuild') return context.note(await rebuild(context, server, wanted));
  await context.driver.servers.reboot(server.vimId, context.signal).catch((error: unknown) => {
    // The next remedy may still help.
    if (!isProblem(error, 'VimError', 'VimTimeout', 'VimResourceMissing')) throw error;
  });
}
