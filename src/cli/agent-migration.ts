/** `vnfm agent migrate`: one VM operation for each VNF of an agent. */
import { setTimeout as sleep } from 'node:timers/promises';
import { isProblem, Problem } from '../schemas/errors.js';
import { isRunning } from '../schemas/lcm-states.js';
import type { MonitoringAgent } from '../schemas/monitoring.js';
import { NOTHING_CHANGED } from './op/dry-run.js';
import { report, short, tell } from './output.js';
import type { Remote, RemoteFlags } from './remote.js';
import { EXT_INSTANCES, OCCURRENCES, type Occurrence } from './remote/api.js';
import { findAgent, findVnf, namesOf } from './remote/find.js';
import { interruption, INTERRUPTED } from './remote/interruption.js';

const AT_ONCE = 8;
const POLL_MS = 250;

interface Move {
  vnfInstanceId: string;
  /** Absent if it was refused. */
  vnfLcmOpOccId?: string;
  /** Absent too if it was accepted, and could then not be read. */
  operationState?: string;
  detail?: string;
}

export async function migrateAll(
  remote: Remote,
  flags: RemoteFlags & { key?: string; vnf?: string[]; dryRun?: boolean },
  fromName: string,
  toName: string,
): Promise<void> {
  const [from, to] = [await findAgent(remote, fromName), await findAgent(remote, toName)];
  if (to.state === 'SILENT')
    throw new Problem('Conflict', `The agent ${to.id} is silent, so nothing was moved. Start it, or choose another.`);
  const ids = await chosenOf(remote, from, flags.vnf);
  const nameOf = await namesOf(remote, ids);
  if (flags.dryRun) {
    const lines = ids.map((id) => `${nameOf(id)} would move from ${from.id} to ${to.id}.`);
    report(
      flags,
      ids.map((id) => ({ vnfInstanceId: id })),
      [...lines, NOTHING_CHANGED],
    );
    return;
  }

  const signal = interruption();
  const queue = ids.values();
  const moves: Move[] = [];
  const work = async (): Promise<void> => {
    for (const id of queue) {
      if (signal.aborted) return;
      const move = await migrate(remote, id, { monitoringAgent: `dmonaName://${to.id}`, key: flags.key }, signal);
      const { vnfLcmOpOccId, operationState = vnfLcmOpOccId ? 'accepted' : 'refused', detail } = move;
      const more =
        operationState !== 'COMPLETED' && vnfLcmOpOccId && `See: ${remote.command(`op show ${short(vnfLcmOpOccId)}`)}`;
      tell(flags, [id, nameOf(id), operationState, detail, more].filter(Boolean).join('  '));
      moves.push(move);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const moved = moves.filter(({ operationState }) => operationState === 'COMPLETED').length;
  const summary = `${moved} of ${ids.length} VNFs were moved from ${from.id} to ${to.id}.`;
  report(flags, moves, moved === ids.length ? [summary] : []);
  if (moved < ids.length && signal.aborted) {
    process.exitCode = INTERRUPTED;
    throw new Problem('Cancelled', `${summary} The moves that had begun keep running. Run this again for the rest.`);
  }
  if (moved < ids.length) throw new Problem('Conflict', `${summary} Put right what is said above, and run this again.`);
}

async function chosenOf(remote: Remote, agent: MonitoringAgent, refs: string[] | undefined): Promise<string[]> {
  const { vnfInstanceIds: all = [] } = agent;
  if (!refs) return all;
  const vnfs = await Promise.all(refs.map((ref) => findVnf(remote, ref)));
  const foreign = vnfs.find(({ id }) => !all.includes(id));
  if (!foreign) return [...new Set(vnfs.map(({ id }) => id))];
  const cure = `Its agents are in: ${remote.command(`vnf show ${foreign.ref}`)}`;
  throw new Problem('Conflict', `The agent ${agent.id} does not watch ${foreign.ref}. ${cure}`);
}

async function migrate(remote: Remote, vnfInstanceId: string, body: object, signal: AbortSignal): Promise<Move> {
  let vnfLcmOpOccId: string | undefined;
  try {
    vnfLcmOpOccId = await remote.start('POST', `${EXT_INSTANCES}/${vnfInstanceId}/monitoring/migrate`, body);
    for (;;) {
      await sleep(POLL_MS);
      const { operationState, error } = await remote.get<Occurrence>(`${OCCURRENCES}/${vnfLcmOpOccId}`);
      if (!isRunning(operationState) || signal.aborted)
        return { vnfInstanceId, vnfLcmOpOccId, operationState, detail: error?.detail };
    }
  } catch (error) {
    if (isProblem(error)) return { vnfInstanceId, vnfLcmOpOccId, detail: error.message };
    throw error;
  }
}
