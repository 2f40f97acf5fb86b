import { TemplateFault } from './fault.js';

/** docs/day-0.md states these caps. */
export const CAPS = {
  /** Of the template, of its output and of any one string, in characters. */
  length: 2 ** 20,
  /** They stand for time, so that a template passes or fails alike on every machine. */
  steps: 1_000_000,
  /** All that one rendering makes, whether or not it is kept, in characters. */
  memory: 2 ** 25,
  /** Of directives and expressions as written. */
  nesting: 64,
  /** Of directives, expressions, macro calls and data together, while rendering. */
  depth: 256,
  integerBits: 256,
} as const;

const CHARACTERS_PER_STEP = 64;
const CHARACTERS_PER_ITEM = 32;

/** What one rendering has used. Whatever takes time or memory in proportion to its data is charged here. */
export class Budget {
  private steps = 0;
  private memory = 0;
  private depth = 0;

  step(count = 1): void {
    this.steps += count;
    if (this.steps <= CAPS.steps) return;
    throw new TemplateFault(`The template takes more than ${CAPS.steps} steps. Shorten its loops.`);
  }

  scan(characters: number): void {
    this.step(characters / CHARACTERS_PER_STEP);
  }

  /** The worst case of a search compares all that is sought at every position. */
  search(text: string, sought: string): void {
    this.scan(text.length * Math.max(1, sought.length / 8));
  }

  /** Charges for making a string `length` long, of which `added` characters are new. */
  text(length: number, added = length): void {
    if (length > CAPS.length) {
      throw new TemplateFault(`The template makes a text of more than ${CAPS.length} characters. Make it write less.`);
    }
    this.allocate(added);
  }

  items(count: number): void {
    this.allocate(count * CHARACTERS_PER_ITEM);
  }

  nested<T>(work: () => T): T {
    this.step();
    if (this.depth >= CAPS.depth) {
      const cure = 'Look for a macro that calls itself without end, or a list or map that holds itself.';
      throw new TemplateFault(`The template goes more than ${CAPS.depth} levels deep. ${cure}`);
    }
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  private allocate(characters: number): void {
    this.memory += characters;
    if (this.memory <= CAPS.memory) return;
    throw new TemplateFault('The template needs too much memory. Make it build smaller strings, ranges and lists.');
  }
}
