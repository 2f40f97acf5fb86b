import { CAPS } from './budget.js';
import { TemplateFault } from './fault.js';
import { ExpressionParser } from './parse-expression.js';
import { AS_TEXT, FatalFault, Scanner } from './scanner.js';
import type { Branch, Expression, Macro, Reference, Statement, Template } from './syntax.js';

const MOST_FAULTS = 20;
const DIRECTIVE = /#(?:[a-zA-Z_@]\w*|\{[a-zA-Z_]\w*\})/y;
const OPENING = /\s*\(/y;
/** Velocity drops the rest of a directive's line if it is blank, but keeps the indentation before it. */
const LINE_END = /[ \t]*(?:\r\n?|\n)/y;
/** The exception: `#set` takes the blanks before it if they follow a directive or reference directly. */
const BLANKS_BEFORE_SET = /[ \t]+(?=#(?:set|\{set\}) *\()/y;
/** `${#list}` and `${name##*.}` belong to the shell, and start no comment. */
const LONE_DOLLAR = /\$(?:\{\w*#+)?/y;

const REFUSED = new Map([
  ['include', 'a template reads no file. Paste the text in, or pass it as a variable.'],
  ['parse', 'a template reads no file. Paste the text in, or make it a #macro.'],
  ['evaluate', 'a value is never run as a template. Write the directives in the template itself.'],
  ['define', 'it is not supported. Use #macro or #set.'],
  ['literal', 'it is not supported. Put the text between #[[ and ]]#.'],
]);
/** Without parentheses these are text, such as cloud-init's `#include` or a comment `#set the clock`. */
const WITH_ARGUMENTS = new Set(['set', 'if', 'elseif', 'foreach', 'macro', ...REFUSED.keys()]);
const BARE = new Set(['else', 'end', 'break', 'stop']);

interface Shared {
  /** Known beforehand, as a macro may be called above its definition. */
  macroNames: Set<string>;
  macros: Map<string, Macro>;
  faults: TemplateFault[];
}

interface Closer {
  kind: 'closer';
  name: 'elseif' | 'else' | 'end';
  at: number;
  condition?: Expression;
}

/** Carries on after a fault where it can. A template with faults must not be run. */
export function parse(text: string): { template: Template; faults: TemplateFault[] } {
  const shared: Shared = { macroNames: new Set(), macros: new Map(), faults: [] };
  let body: Statement[] = [];
  try {
    if (text.length > CAPS.length)
      throw new FatalFault(`The template is longer than ${CAPS.length} characters. Split it.`);
    for (const [, name = ''] of text.matchAll(/#\{?macro\}?\s*\(\s*(\w+)/g)) shared.macroNames.add(name);
    body = new Parser(new Scanner(text), shared).all();
  } catch (error) {
    if (!(error instanceof FatalFault)) throw error;
    shared.faults.push(error);
  }
  return { template: { body, macros: shared.macros }, faults: shared.faults };
}

class Parser {
  private readonly expressions: ExpressionParser;

  constructor(
    private readonly scanner: Scanner,
    private readonly shared: Shared,
  ) {
    this.expressions = new ExpressionParser(scanner, (inner) => new Parser(inner, shared).all());
  }

  all(): Statement[] {
    const body: Statement[] = [];
    for (let stray = this.fill(body); stray; stray = this.fill(body)) {
      this.fault(`#${stray.name} has nothing to close. Remove it, or write \\#${stray.name} for plain text.`, stray.at);
    }
    return body;
  }

  /** Reads statements up to the next `#elseif`, `#else` or `#end`, and returns that. */
  private fill(body: Statement[]): Closer | undefined {
    while (!this.scanner.done) {
      const next = this.recovering(() => this.statement());
      if (next?.kind === 'closer') return next;
      if (next) body.push(next);
    }
    return undefined;
  }

  private statement(): Statement | Closer | undefined {
    const { scanner } = this;
    scanner.take(BLANKS_BEFORE_SET);
    const { at } = scanner;
    const text = (content: string): Statement => ({ kind: 'text', at, text: content });
    const plain = scanner.take(/[^$#\\]+/y);
    if (plain !== undefined) return text(plain);

    const backslashes = scanner.take(/\\*/y) ?? '';
    const reference = this.expressions.reference();
    if (reference) return { kind: 'print', at, reference, backslashes: backslashes.length };
    const name = this.directiveAhead(backslashes !== '');
    if (backslashes !== '') {
      if (name === undefined) return text(backslashes);
      const escaped = backslashes.length % 2 === 1 ? scanner.take(DIRECTIVE) : undefined;
      return text(backslashes.slice(0, Math.floor(backslashes.length / 2)) + (escaped ?? ''));
    }
    if (name !== undefined) return this.directive(name, at);
    if (scanner.take(/\$\\(?=\\*!)/y)) return text(`$${scanner.take(/\\*!/y) ?? ''}`);
    if (scanner.take(/##[^\r\n]*(?:\r\n?|\n)?/y)) return undefined;
    if (scanner.take(/#\[\[/y)) return text(scanner.until(']]#') ?? unclosed('#[[', ']]#', at));
    if (!scanner.take(/#\*/y)) return text(scanner.take(LONE_DOLLAR) ?? scanner.take(/#/y) ?? '');
    if (scanner.until('*#') === undefined) unclosed('#*', '*#', at);
    return undefined;
  }

  private directiveAhead(escaped: boolean): string | undefined {
    const { scanner } = this;
    const start = scanner.position;
    const name = scanner.take(DIRECTIVE)?.replace(/[#{}]/g, '');
    const opens = name !== undefined && (escaped || scanner.peek(OPENING) !== undefined);
    scanner.rewind(start);
    if (name === undefined) return undefined;
    const known = BARE.has(name) || this.shared.macroNames.has(name.replace('@', ''));
    return known || (opens && WITH_ARGUMENTS.has(name)) ? name : undefined;
  }

  private directive(name: string, at: number): Statement | Closer | undefined {
    const { scanner, expressions } = this;
    const start = scanner.position;
    scanner.take(DIRECTIVE);
    const refusal = name.startsWith('@') ? 'macros take no body. Pass the text as an argument.' : REFUSED.get(name);
    if (refusal) throw new TemplateFault(`#${name} is refused: ${refusal}`, at);
    switch (name) {
      case 'set':
        return this.header(() => this.assignment(at));
      case 'if':
        return this.conditional(at);
      case 'elseif':
        return { kind: 'closer', name, at, condition: this.header(() => expressions.expression()) };
      case 'else':
      case 'end':
        scanner.take(LINE_END);
        return { kind: 'closer', name, at };
      case 'foreach':
        return this.loop(at);
      case 'macro':
        this.macro(at);
        return undefined;
      case 'break':
        return { kind: 'break', at, loop: this.optionalArguments()[0] };
      case 'stop':
        this.optionalArguments();
        return { kind: 'stop', at };
      default:
        return { kind: 'call', at, name, args: this.optionalArguments(), source: scanner.since(start) };
    }
  }

  private assignment(at: number): Statement {
    const target = this.variable();
    if (target.path.at(-1)?.kind === 'method') {
      throw new TemplateFault('#set cannot assign to a method call. Name a variable, a property or an index.', at);
    }
    this.scanner.expect(/=/y, '"="');
    return { kind: 'set', at, target, value: this.expressions.expression() };
  }

  private conditional(at: number): Statement {
    const branches: Branch[] = [];
    let opener: Pick<Branch, 'at' | 'condition'> = { at, condition: this.header(() => this.expressions.expression()) };
    for (let afterElse = false; ;) {
      const body: Statement[] = [];
      const closer = this.scanner.nested(() => this.fill(body));
      branches.push({ at: opener.at, condition: opener.condition, body });
      if (!closer) this.neverEnds('if', at);
      if (!closer || closer.name === 'end') return { kind: 'if', at, branches };
      if (afterElse) this.fault(`#${closer.name} follows #else. Put #else last, or add the missing #end.`, closer.at);
      afterElse = closer.name === 'else';
      opener = closer;
    }
  }

  private loop(at: number): Statement | undefined {
    const header = this.header(() => {
      const { name } = this.variable();
      this.scanner.expect(/in\b/y, '"in"');
      return { name, items: this.expressions.expression() };
    });
    const body = this.block('foreach', at);
    return header && { kind: 'foreach', at, ...header, body };
  }

  private macro(at: number): void {
    const header = this.header(() => ({
      name: this.scanner.expect(/\w+/y, "the macro's name"),
      parameters: this.spaced(() => this.variable().name),
    }));
    const body = this.block('macro', at);
    const { macros } = this.shared;
    if (header && !macros.has(header.name)) macros.set(header.name, { parameters: header.parameters, body });
  }

  private block(name: string, at: number): Statement[] {
    const body: Statement[] = [];
    for (;;) {
      const closer = this.scanner.nested(() => this.fill(body));
      if (!closer) this.neverEnds(name, at);
      if (!closer || closer.name === 'end') return body;
      this.fault(`#${closer.name} is inside #${name}, not #if. Close the #${name} with #end first.`, closer.at);
    }
  }

  private optionalArguments(): Expression[] {
    if (this.scanner.peek(OPENING) === undefined) return [];
    return this.header(() => this.spaced(() => this.expressions.operand())) ?? [];
  }

  private spaced<T>(read: () => T): T[] {
    const items: T[] = [];
    while (this.scanner.token(/(?=\))/y) === undefined) {
      this.scanner.take(/,/y);
      items.push(read());
    }
    return items;
  }

  private variable(): Reference {
    this.scanner.take(/\s*/y);
    return this.expressions.reference() ?? this.scanner.unexpected('a variable such as $name');
  }

  /** Reads a directive's parentheses. After a fault in them its block is still read, so that its `#end` is no stray. */
  private header<T>(read: () => T): T | undefined {
    return this.recovering(() => {
      this.scanner.take(OPENING);
      const content = read();
      this.scanner.expect(/\)/y, '")"');
      this.scanner.take(LINE_END);
      return content;
    });
  }

  private recovering<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof TemplateFault) || error instanceof FatalFault) throw error;
      this.fault(error.message, error.at);
      this.scanner.take(/[^#\r\n]*/y);
      return undefined;
    }
  }

  private neverEnds(name: string, at: number): void {
    this.fault(`#${name} is never closed. Add its #end. ${AS_TEXT}`, at);
  }

  private fault(message: string, at: number | undefined): void {
    if (this.shared.faults.length + 1 >= MOST_FAULTS) throw new FatalFault(message, at);
    this.shared.faults.push(new TemplateFault(message, at));
  }
}

function unclosed(opening: string, closing: string, at: number): never {
  throw new FatalFault(`${opening} is never closed. End it with ${closing}.`, at);
}
