import { messageOf } from '../../../schemas/errors.js';
import { unable, type Outcome, type Target } from './outcome.js';
import { fping, ping, type Shell } from './ping-programs.js';

interface Wish {
  target: Target;
  resolve: (outcome: Outcome) => void;
}

/** Starting a process costs more than hundreds of echoes, so it is done no more often than this. */
const BATCH_MS = 500;
const LONGEST_TIMEOUT_MS = 2000;
/** Without fping, each address takes a process. */
const MOST_WITHOUT_FPING = 25;
const INSTALL = "Install fping on the agent's machine.";

/** Node has no ICMP socket. `fping` may open one without root, and takes a whole batch of addresses. */
export class Pinger {
  private readonly shell: Shell;
  private waiting: Wish[] = [];
  private sentAt = -Infinity;

  constructor(path: string | undefined, signal: AbortSignal) {
    this.shell = { env: { PATH: path ?? process.env.PATH, LC_ALL: 'C' }, signal };
  }

  ping(target: Target): Promise<Outcome> {
    return new Promise((resolve) => {
      if (this.waiting.push({ target, resolve }) > 1) return;
      setTimeout(() => this.flush(), Math.max(0, this.sentAt + BATCH_MS - performance.now())).unref();
    });
  }

  private flush(): void {
    const { waiting } = this;
    this.waiting = [];
    this.sentAt = performance.now();
    // Apart, so that a machine without IPv6 still probes IPv4.
    for (const family of [4, 6] as const) {
      const batch = waiting.filter(({ target }) => target.family === family);
      if (batch.length > 0) void this.send(batch, family);
    }
  }

  private async send(batch: Wish[], family: 4 | 6): Promise<void> {
    const addresses = [...new Set(batch.map(({ target }) => target.address))];
    const longest = batch.reduce((most, { target }) => Math.max(most, target.timeoutMs), 0);
    const outcomeOf = await this.echo(addresses, family, Math.min(longest, LONGEST_TIMEOUT_MS)).catch(
      (error: unknown) => () => unable(`The ping program failed: ${messageOf(error)}. ${INSTALL}`),
    );
    for (const { target, resolve } of batch) resolve(outcomeOf(target.address));
  }

  private async echo(addresses: string[], family: 4 | 6, timeoutMs: number): Promise<(address: string) => Outcome> {
    const together = await fping(addresses, family, timeoutMs, this.shell);
    if (together) return together;
    // Elsewhere, ping's options mean other things.
    const few = process.platform === 'linux' ? addresses.slice(0, MOST_WITHOUT_FPING) : [];
    const outcomes = await Promise.all(few.map((address) => ping(address, timeoutMs, this.shell)));
    const cause = outcomes.some(Boolean) ? 'There are too many VMs for ping.' : 'There is no ping program.';
    return (address) => outcomes[few.indexOf(address)] ?? unable(`${cause} ${INSTALL}`);
  }
}
