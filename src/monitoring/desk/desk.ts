import { createHash } from 'node:crypto';
import { Recent } from '../../clients/recent.js';
import type { Services } from '../../clients/services.js';
import type * as Protocol from '../../schemas/agent-protocol.js';
import type { MonitorDoc } from '../../store/monitors.js';
import type { Board } from '../board.js';
import { takeReport } from './reports.js';
import { vimStatesOf } from './vim-states.js';

/** Whether a monitor is among those of one agent, or of one server's share of the built-in agent. */
export type Owns = (monitor: MonitorDoc) => boolean;

interface Share {
  version: number;
  /** A hash of the tokens, so that every server gives the same revision for the same assignments. */
  revision: string;
  monitors: MonitorDoc[];
}

/** The server's side of the protocol, for one agent. */
export class Desk implements Protocol.AgentLink {
  private share?: Share;
  /** The tokens, by monitor, of the revisions that were given out last. */
  private readonly given = new Recent<Map<string, string>>(4);

  constructor(
    private readonly services: Services,
    private readonly board: Board,
    private readonly isOwner: Owns,
  ) {}

  private readonly owns: Owns = (monitor) => monitor.state === 'ON' && this.isOwner(monitor);

  async sync(
    { revision: held, waitSeconds }: Protocol.SyncRequest,
    signal: AbortSignal,
  ): Promise<Protocol.SyncResponse> {
    const end = Date.now() + waitSeconds * 1000;
    await this.board.ready(signal);
    while (this.current().revision === held) {
      if (signal.aborted || Date.now() >= end) return { revision: held };
      await this.board.changed(end - Date.now(), signal);
    }
    const { revision, monitors } = this.current();
    const before = this.given.get(held ?? '', () => new Map());
    const now = this.given.get(revision, () => new Map());
    for (const { _id, token } of monitors) now.set(_id, token);
    const put = monitors.filter(({ _id, token }) => before.get(_id) !== token).map((one) => this.assignmentOf(one));
    if (before.size === 0) return { revision, assignments: put };
    return { revision, changes: { put, remove: [...before.keys()].filter((id) => !now.has(id)) } };
  }

  report(report: Protocol.Report): Promise<void> {
    return takeReport(this.services, this.board, this.owns, report);
  }

  vimStates({ vnfInstanceId }: Protocol.VimStatesRequest, signal: AbortSignal): Promise<Protocol.VimStates> {
    return vimStatesOf(this.services, this.owns, vnfInstanceId, signal);
  }

  private current(): Share {
    const { version } = this.board;
    if (this.share?.version === version) return this.share;
    const monitors = this.board.all().filter(this.owns);
    const tokens = monitors.map(({ token }) => token).sort();
    return (this.share = { version, monitors, revision: createHash('sha256').update(tokens.join()).digest('hex') });
  }

  /** Every sample is wanted: indicators show them, and the brake learns of silence from them before any verdict. */
  private assignmentOf({ _id, token, instanceId, vnfcId, work }: MonitorDoc): Protocol.Assignment {
    const ids = { monitorId: _id, token, vnfInstanceId: instanceId, vnfcId };
    return { ...ids, ...this.services.store.sealer.open(work), wantsSamples: true };
  }
}
