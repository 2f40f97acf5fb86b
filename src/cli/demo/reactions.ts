import { setTimeout as sleep } from 'node:timers/promises';
import { isProblem, Problem } from '../../schemas/errors.js';
import { printable } from '../terminal.js';
import type { Remote } from '../remote.js';
import { ALARMS, OCCURRENCES } from '../remote/api.js';
import { watchToEnd } from './watch.js';

const POLL_MS = 300;
const PATIENCE_MS = 90_000;

/** Prints what monitoring does to a VNF unasked: its alarms, and its automatic operations. */
export class Reactions {
  private readonly seen = new Set<string>();

  private constructor(
    private readonly remote: Remote,
    private readonly instanceId: string,
  ) {}

  /** Leaves out what has happened so far. */
  static async from(remote: Remote, instanceId: string): Promise<Reactions> {
    const reactions = new Reactions(remote, instanceId);
    await reactions.news();
    return reactions;
  }

  /** Returns when the next automatic operation has completed. */
  async showNext(): Promise<void> {
    for (const end = Date.now() + PATIENCE_MS; Date.now() < end;) {
      if (await this.show()) return;
      await sleep(POLL_MS);
    }
    throw new Problem('Internal', 'Monitoring did not react. Run the demo again with VNFM_LOG_LEVEL=info to see why.');
  }

  async showAll(): Promise<never> {
    for (;;) {
      await sleep(3 * POLL_MS);
      await this.show().catch((error: unknown) => {
        // The server is unavailable only while the demo stops.
        if (isProblem(error) && error.code !== 'Unavailable') console.log(printable(error.message.split('\n')));
      });
    }
  }

  private async show(): Promise<boolean> {
    const { alarms, occurrences } = await this.news();
    for (const { probableCause, faultDetails = [] } of alarms)
      console.log(printable([`• Alarm ${probableCause}: ${faultDetails.join(' ')}`]));
    for (const { id, operation } of occurrences) {
      console.log(`• The manager starts a ${operation} by itself`);
      await watchToEnd(this.remote, id);
    }
    return occurrences.length > 0;
  }

  private async news() {
    const unseen = async <T>(path: string): Promise<(T & { id: string })[]> =>
      (await this.remote.list<T & { id: string }>(path)).filter(({ id }) => !this.seen.has(id) && this.seen.add(id));
    // In this order, since an alarm is raised before its operation starts.
    const occurrences = await unseen<{ operation: string }>(
      `${OCCURRENCES}?filter=(eq,vnfInstanceId,${this.instanceId});(eq,isAutomaticInvocation,true)`,
    );
    const alarms = await unseen<{ probableCause: string; faultDetails?: string[] }>(
      `${ALARMS}?filter=(eq,managedObjectId,${this.instanceId})`,
    );
    return { occurrences, alarms };
  }
}
