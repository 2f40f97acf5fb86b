import { createHash } from 'node:crypto';

/** Choices that depend only on the seed and on how many came before. */
export class Dice {
  private throws = 0;

  constructor(private readonly seed: string) {}

  /** Both ends are included. */
  between(least: number, most: number): number {
    const hash = createHash('sha256').update(`${this.seed} ${this.throws++}`).digest();
    return least + (hash.readUInt32BE() % (most - least + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)]!;
  }

  /** Deals from shuffled decks, so that each card comes once before any comes twice. */
  deal<T>(deck: readonly T[], count: number): T[] {
    const left: T[] = [];
    return Array.from({ length: count }, () => {
      if (left.length === 0) left.push(...deck);
      return left.splice(this.between(0, left.length - 1), 1)[0]!;
    });
  }
}
