import { TemplateFault } from './fault.js';
import type { Scanner } from './scanner.js';
import type { Accessor, Expression, Operator, Reference, Statement } from './syntax.js';

/** In Velocity 1.7 a hyphen is part of a name, so `$host-1` is not `${host}-1`. */
const NAME = /[a-zA-Z_][\w-]*/y;
/** Narrow, so that the shell's `$list[@]` and `$prefix[0-9]` stay text. */
const INDEX_START = /\[(?= *(?:-?\d+ *\]|["']|\$!?\{?[a-zA-Z_]))/y;

/** From the loosest to the tightest. */
const PRECEDENCE = [/\|\||or\b/y, /&&|and\b/y, /==|!=|eq\b|ne\b/y, /<=?|>=?|[lg][te]\b/y, /[+-]/y, /[*/%]/y];
const WORDS: Record<string, Operator> = {
  or: '||',
  and: '&&',
  eq: '==',
  ne: '!=',
  lt: '<',
  le: '<=',
  gt: '>',
  ge: '>=',
};

export class ExpressionParser {
  constructor(
    private readonly scanner: Scanner,
    private readonly parseText: (scanner: Scanner) => Statement[],
  ) {}

  expression(): Expression {
    return this.chain(0);
  }

  /** Leaves the scanner where it was if no reference starts there, as with `$(cmd)` and `${VAR:-x}`. */
  reference(): Reference | undefined {
    const { scanner } = this;
    const start = scanner.position;
    const opening = scanner.take(/\$!?\{?/y);
    const name = opening && scanner.take(NAME);
    if (opening && name) {
      const path: Accessor[] = [];
      for (let next = this.accessor(); next; next = this.accessor()) path.push(next);
      if (!opening.endsWith('{') || scanner.take(/\}/y)) {
        return { kind: 'reference', name, path, quiet: opening.includes('!'), source: scanner.since(start) };
      }
    }
    scanner.rewind(start);
    return undefined;
  }

  /** An expression without binary operators. */
  operand(): Expression {
    const { scanner } = this;
    return scanner.nested((): Expression => {
      if (scanner.token(/!|not\b/y)) return { kind: 'not', operand: this.operand() };
      if (scanner.take(/\(/y)) return this.closedBy(/\)/y, '")"');
      if (scanner.take(/\[/y)) return this.listOrRange();
      if (scanner.take(/\{/y)) return { kind: 'map', entries: this.separated(/\}/y, '"}"', () => this.entry()) };
      return this.string() ?? this.constant() ?? this.reference() ?? scanner.unexpected('a value');
    });
  }

  private chain(level: number): Expression {
    const operators = PRECEDENCE[level];
    if (!operators) return this.operand();
    const first = this.chain(level + 1);
    const rest = [];
    for (let found = this.scanner.token(operators); found; found = this.scanner.token(operators)) {
      rest.push({ operator: WORDS[found] ?? (found as Operator), operand: this.chain(level + 1) });
    }
    return rest.length === 0 ? first : { kind: 'chain', first, rest };
  }

  private accessor(): Accessor | undefined {
    const { scanner } = this;
    if (scanner.take(INDEX_START)) return { kind: 'index', index: this.closedBy(/\]/y, '"]"') };
    const name = scanner.take(/\.[a-zA-Z_][\w-]*/y)?.slice(1);
    if (name === undefined) return undefined;
    if (!scanner.take(/\(/y)) return { kind: 'property', name };
    return { kind: 'method', name, args: this.separated(/\)/y, '")"', () => this.expression()) };
  }

  private listOrRange(): Expression {
    const { scanner } = this;
    if (scanner.token(/\]/y)) return { kind: 'list', items: [] };
    const first = this.expression();
    if (scanner.token(/\.\./y)) return { kind: 'range', from: first, to: this.closedBy(/\]/y, '"]"') };
    const items = [first];
    while (scanner.expect(/[,\]]/y, '"," or "]"') === ',') items.push(this.expression());
    return { kind: 'list', items };
  }

  private entry(): [Expression, Expression] {
    const key = this.expression();
    this.scanner.expect(/:/y, '":"');
    return [key, this.expression()];
  }

  private constant(): Expression | undefined {
    const found = this.scanner.take(/true\b|false\b|-?\d{1,64}(?:\.\d+)?(?:[eE][+-]?\d+)?/y);
    if (found === undefined) return undefined;
    if (found === 'true' || found === 'false') return { kind: 'literal', value: found === 'true' };
    return { kind: 'literal', value: /[.e]/i.test(found) ? Number(found) : BigInt(found) };
  }

  /** A doubled quote stands for one. A backslash escapes nothing, except in `\uXXXX` between double quotes. */
  private string(): Expression | undefined {
    const { scanner } = this;
    const quote = scanner.take(/["']/y);
    if (quote === undefined) return undefined;
    const { at } = scanner;
    const parts: string[] = [];
    do {
      const part = scanner.until(quote);
      if (part === undefined) throw new TemplateFault(`A string is never closed. End it with ${quote}.`, at);
      parts.push(part);
    } while (scanner.take(quote === '"' ? /"/y : /'/y));
    const written = parts.join(quote);
    if (quote === "'") return { kind: 'literal', value: written };
    const value = written.replace(/\\u([\da-fA-F]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
    if (!/[$#]/.test(value)) return { kind: 'literal', value };
    return { kind: 'interpolation', body: this.parseText(scanner.inner(value, at)) };
  }

  private closedBy(end: RegExp, name: string): Expression {
    const expression = this.expression();
    this.scanner.expect(end, name);
    return expression;
  }

  private separated<T>(end: RegExp, name: string, read: () => T): T[] {
    if (this.scanner.token(end)) return [];
    const items = [read()];
    while (this.scanner.token(/,/y)) items.push(read());
    this.scanner.expect(end, `"," or ${name}`);
    return items;
  }
}
