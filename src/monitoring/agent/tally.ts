import type { Assignment } from '../../schemas/agent-protocol.js';

type Counts = Pick<Assignment, 'occurrencesTrue' | 'occurrencesFalse' | 'continuous'>;

/** Turns a KPI's true and false samples into verdicts. */
export class Tally {
  private verdict?: boolean;
  private last?: boolean;
  private run = 0;

  constructor(private readonly counts: Counts) {}

  /** Whether this sample makes a verdict, equal to itself, that is to be posted. */
  add(sample: boolean): boolean {
    this.run = sample === this.last ? this.run + 1 : 1;
    this.last = sample;
    if (this.run < (sample ? this.counts.occurrencesTrue : this.counts.occurrencesFalse)) return false;
    this.run = 0;
    const isNews = sample !== this.verdict;
    this.verdict = sample;
    return isNews || this.counts.continuous;
  }

  /** A sample is missing, so those around it are not in a row. The verdict stands. */
  interrupt(): void {
    this.run = 0;
  }
}

export function holds(value: number, { condition, threshold }: Pick<Assignment, 'condition' | 'threshold'>): boolean {
  switch (condition) {
    case 'GT':
      return value > threshold;
    case 'GE':
      return value >= threshold;
    case 'LT':
      return value < threshold;
    case 'LE':
      return value <= threshold;
    case 'EQ':
      return value === threshold;
  }
}
