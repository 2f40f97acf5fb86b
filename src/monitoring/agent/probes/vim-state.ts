import type { AgentLink, Assignment, VimStates } from '../../../schemas/agent-protocol.js';
import { messageOf } from '../../../schemas/errors.js';
import { ANSWER, SILENCE, unable, UNKNOWN, type Sampler } from './outcome.js';

interface Look {
  at: number;
  answer: Promise<VimStates>;
}

/** Asks the server for the VIM's view. The monitors of a VNF share one call each period. */
export class VimStateReader {
  private readonly looks = new Map<string, Look>();

  constructor(
    private readonly link: AgentLink,
    private readonly signal: AbortSignal,
  ) {}

  samplerOf({ vnfInstanceId, vnfcId, periodSeconds }: Assignment): Sampler {
    const periodMs = periodSeconds * 1000;
    // No look counts twice, and none from before the monitor began: the VM may have been healed since.
    let seenAt = performance.now();
    return async () => {
      try {
        let look = this.looks.get(vnfInstanceId);
        if (!look || look.at <= Math.max(seenAt, performance.now() - periodMs))
          look = this.ask(vnfInstanceId, periodMs);
        seenAt = look.at;
        const state = (await look.answer).states[vnfcId];
        if (state === 'running') return ANSWER;
        return state === 'down' ? SILENCE : UNKNOWN;
      } catch (error) {
        return unable(`The VM's state in the VIM cannot be read. ${messageOf(error)}`);
      }
    };
  }

  private ask(vnfInstanceId: string, keepMs: number): Look {
    const look = { at: performance.now(), answer: this.link.vimStates({ vnfInstanceId }, this.signal) };
    this.looks.set(vnfInstanceId, look);
    const forget = (): unknown => this.looks.get(vnfInstanceId) === look && this.looks.delete(vnfInstanceId);
    setTimeout(forget, Math.min(keepMs, 3_600_000)).unref();
    return look;
  }
}
