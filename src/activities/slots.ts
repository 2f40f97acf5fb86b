import { hasFairShareLeft } from '../schemas/fair-share.js';

/** The attempt did nothing, and is to wait in Temporal, where that costs no slot. */
export class Crowded extends Error {
  constructor(peer: string) {
    super(`This waits for its turn, since ${peer} has its share of the worker's slots (worker.slots).`);
  }
}

/** Shares a worker's slots among the peers that activities wait for, so that a dead one cannot hold them all. */
export class Slots {
  private readonly held = new Map<string, number>();
  private all = 0;

  constructor(private readonly capacity: number) {}

  /** Returns the function that gives the slot back. */
  take(peer: string): () => void {
    const own = this.held.get(peer) ?? 0;
    if (!hasFairShareLeft({ own, all: this.all, capacity: this.capacity })) throw new Crowded(peer);
    this.change(peer, 1);
    return () => this.change(peer, -1);
  }

  private change(peer: string, by: number): void {
    const own = (this.held.get(peer) ?? 0) + by;
    if (own > 0) this.held.set(peer, own);
    else this.held.delete(peer);
    this.all += by;
  }
}
