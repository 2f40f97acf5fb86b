/** What one attempt at a sample comes to. */
export type Outcome =
  | { kind: 'number'; value: number }
  /** The VM answered, with no number. */
  | { kind: 'answer' }
  /** It did not answer, refused, or said that it is unwell. */
  | { kind: 'silence' }
  /** Nothing can be said this time. */
  | { kind: 'unknown' }
  /** The fault is not the VM's death. `reason` names the cause and the cure, and holds no secret. */
  | { kind: 'unable'; reason: string };

export type Sampler = () => Promise<Outcome>;

/** An IP address that has passed the outbound guard. */
export interface Target {
  address: string;
  family: 4 | 6;
  timeoutMs: number;
}

export const ANSWER: Outcome = { kind: 'answer' };
export const SILENCE: Outcome = { kind: 'silence' };
export const UNKNOWN: Outcome = { kind: 'unknown' };

export function unable(reason: string): Outcome {
  return { kind: 'unable', reason };
}

const TARGET_FAULTS = new Set(['ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'EHOSTDOWN']);

/** Only what is known to come from the target counts against it. No route, or no free socket, is our own trouble. */
export function outcomeOfSocketError({ code }: NodeJS.ErrnoException): Outcome {
  if (TARGET_FAULTS.has(code ?? '')) return SILENCE;
  return unable(
    `The agent cannot send to the VM (${code ?? 'unknown error'}). Check the routes, the firewall and the limit of ` +
      "open files on the agent's machine.",
  );
}
