import { CAPS } from './budget.js';
import { TemplateFault } from './fault.js';

export const AS_TEXT = 'If it is meant as plain text, put it between #[[ and ]]#.';

/** Ends the parse: what follows such a fault cannot be read. */
export class FatalFault extends TemplateFault {}

/** A position in a template, or in one of its interpolated strings, which starts at `offset`. */
export class Scanner {
  position = 0;

  constructor(
    readonly text: string,
    private readonly offset = 0,
    private depth = 0,
    private readonly reread = { characters: 0 },
  ) {}

  get at(): number {
    return this.offset + this.position;
  }

  get done(): boolean {
    return this.position >= this.text.length;
  }

  /** Patterns must be sticky. */
  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    return pattern.exec(this.text)?.[0];
  }

  take(pattern: RegExp): string | undefined {
    const found = this.peek(pattern);
    this.position += found?.length ?? 0;
    return found;
  }

  /** Like `take`, after any white space. */
  token(pattern: RegExp): string | undefined {
    this.take(/\s*/y);
    return this.take(pattern);
  }

  expect(pattern: RegExp, what: string): string {
    return this.token(pattern) ?? this.unexpected(what);
  }

  unexpected(what: string): never {
    const found = this.done ? 'the end of the text' : `"${this.peek(/\w{1,20}|./suy) ?? ''}"`;
    throw new TemplateFault(`Expected ${what}, but found ${found}. Correct the expression. ${AS_TEXT}`, this.at);
  }

  /** Takes the text up to `end`, and passes `end` too. */
  until(end: string): string | undefined {
    const index = this.text.indexOf(end, this.position);
    if (index < 0) return undefined;
    const taken = this.text.slice(this.position, index);
    this.position = index + end.length;
    return taken;
  }

  since(position: number): string {
    return this.text.slice(position, this.position);
  }

  inner(text: string, offset: number): Scanner {
    this.readAgain(text.length);
    return new Scanner(text, offset, this.depth, this.reread);
  }

  rewind(position: number): void {
    this.readAgain(this.position - position);
    this.position = position;
  }

  nested<T>(read: () => T): T {
    if (this.depth >= CAPS.nesting) {
      throw new FatalFault(`The template is nested more than ${CAPS.nesting} levels deep. Flatten it.`, this.at);
    }
    this.depth++;
    try {
      return read();
    } finally {
      this.depth--;
    }
  }

  /** Strings within strings are read once for each level, and could otherwise multiply the work. */
  private readAgain(characters: number): void {
    this.reread.characters += characters;
    if (this.reread.characters <= 4 * CAPS.length) return;
    throw new FatalFault('The template nests too many long strings. Build them one by one with #set.', this.at);
  }
}
