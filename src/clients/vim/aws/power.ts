import { Problem } from '../../../schemas/errors.js';
import type { ServerActions } from '../driver.js';
import type { Poll } from '../waiter.js';
import type { Ec2 } from './ec2.js';
import { impairedInstances, instanceOf, reasonOf } from './instances.js';
import { unless } from './refusals.js';

/** The instance was not yet, or no longer, in the state that a read showed. */
const BUSY = /^IncorrectInstanceState$/;
const MAX_STALE_READS = 5;

/** API_StartInstances, API_StopInstances, API_RebootInstances. */
export function power(ec2: Ec2): Pick<ServerActions, 'start' | 'stop' | 'reboot'> {
  /** Lets a change that is under way end, and asks once. */
  async function bring(
    id: string,
    goal: 'running' | 'stopped',
    ask: () => Promise<object>,
    signal: AbortSignal,
  ): Promise<void> {
    let asked = false;
    let relapses = 0;
    const look = async ({ overdue }: Poll): Promise<boolean> => {
      const instance = await instanceOf(ec2, id, signal);
      const state = instance.State?.Name;
      if (state === goal) return true;
      if (state === 'pending' || state === 'stopping') return false;
      if (!asked) asked = (await unless(BUSY, ask())) !== undefined;
      // A start that fails ends in `stopped` again. At first, that may also be the old state.
      else if (goal === 'running' && overdue && ++relapses > MAX_STALE_READS) {
        const cure = 'Mend that on the VIM, then retry the operation.';
        throw new Problem('VimError', `Instance ${id} did not start: ${reasonOf(instance)} ${cure}`);
      }
      return false;
    };
    await ec2.until(`instance ${id} to be ${goal}`, look, signal);
  }

  const on = (id: string, signal: AbortSignal): Promise<void> =>
    bring(id, 'running', () => ec2.call('StartInstances', { InstanceIds: [id] }, signal), signal);

  /** Gives whether it was running soundly already. A stop and a start move an impaired instance to another host. */
  async function revive(id: string, signal: AbortSignal): Promise<boolean> {
    if ((await instanceOf(ec2, id, signal)).State?.Name === 'running') {
      if (!(await impairedInstances(ec2, signal)).has(id)) return true;
      const input = { InstanceIds: [id], Force: true, SkipOsShutdown: true };
      await bring(id, 'stopped', () => ec2.call('StopInstances', input, signal), signal);
    }
    await on(id, signal);
    return false;
  }

  return {
    start: (id, signal) => revive(id, signal).then(() => undefined),

    async stop(id, signal) {
      if ((await instanceOf(ec2, id, signal)).State?.Name === 'stopped') return;
      await bring(id, 'stopped', () => ec2.call('StopInstances', { InstanceIds: [id] }, signal), signal);
    },

    // EC2 only queues a reboot, and shows nothing of it. It resets a guest that does not shut down in a few minutes.
    async reboot(id, signal) {
      if (await revive(id, signal)) await ec2.call('RebootInstances', { InstanceIds: [id] }, signal);
    },
  };
}
