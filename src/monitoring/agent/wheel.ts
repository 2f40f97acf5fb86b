const TICK_MS = 100;
const STALL_MS = 1000;
/** Catching up all at once would open thousands of sockets, and be the next stall. */
const MOST_SLOTS_PER_TURN = 2;

/** One timer for all monitors: waking ten times a second costs far less than waking for each. Times are monotonic. */
export class Wheel {
  private readonly slots = new Map<number, (() => void)[]>();
  private readonly timer = setInterval(() => this.turn(), TICK_MS);
  private turnedAt = performance.now();
  private stalledAt = -Infinity;
  private next = Math.floor(this.turnedAt / TICK_MS);

  at(time: number, task: () => void): void {
    const slot = Math.max(Math.floor(time / TICK_MS), this.next);
    const tasks = this.slots.get(slot);
    if (tasks) tasks.push(task);
    else this.slots.set(slot, [task]);
  }

  /** Whether this process has stood still since then. A probe that timed out meanwhile proves nothing. */
  stalledSince(time: number): boolean {
    return this.stalledAt > time || performance.now() - this.turnedAt > STALL_MS;
  }

  stop(): void {
    clearInterval(this.timer);
    this.slots.clear();
  }

  private turn(): void {
    const now = performance.now();
    if (now - this.turnedAt > STALL_MS) this.stalledAt = now;
    this.turnedAt = now;
    let served = 0;
    while (this.next <= now / TICK_MS && served < MOST_SLOTS_PER_TURN) {
      const tasks = this.slots.get(this.next) ?? [];
      this.slots.delete(this.next++);
      if (tasks.length > 0) served++;
      for (const task of tasks) task();
    }
  }
}
