const MAX_KEYS = 10_000;

/** A token bucket for each key, in this process alone. */
export class Buckets {
  private readonly levels = new Map<string, { tokens: number; at: number }>();

  constructor(
    private readonly capacity: number,
    private readonly perSecond: number,
  ) {}

  /** Takes a token and returns 0, or returns the seconds until there is one. */
  take(key: string): number {
    const tokens = this.tokensOf(key);
    if (tokens < 1) return (1 - tokens) / this.perSecond;
    this.set(key, tokens - 1);
    return 0;
  }

  giveBack(key: string): void {
    this.set(key, this.tokensOf(key) + 1);
  }

  private tokensOf(key: string): number {
    const { tokens = this.capacity, at = 0 } = this.levels.get(key) ?? {};
    return Math.min(this.capacity, tokens + ((performance.now() - at) / 1000) * this.perSecond);
  }

  private set(key: string, tokens: number): void {
    this.levels.delete(key);
    if (tokens < this.capacity) this.levels.set(key, { tokens, at: performance.now() });
    const [oldest] = this.levels.keys();
    if (this.levels.size > MAX_KEYS && oldest !== undefined) this.levels.delete(oldest);
  }
}
