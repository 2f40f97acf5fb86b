import type { TemplateValue } from '../template-data.js';
import { Budget } from './budget.js';
import { TemplateFault } from './fault.js';
import { itemOf, propertyOf, setItem } from './members.js';
import { callMethod } from './methods.js';
import { operate } from './operators.js';
import type { Accessor, Expression, Reference, Statement, Template } from './syntax.js';
import { isNumber, keyOf, textOf, valueOf, type Value } from './values.js';

type Of<Kind> = Extract<Statement | Expression, { kind: Kind }>;

/** A `#stop` or `#break` on its way out. A `#break` without `loop` ends the nearest loop or macro. */
type Exit = { kind: 'stop' } | { kind: 'break'; loop?: Value };

/** An argument of a macro. If it has no value, it is printed as the caller wrote it. */
interface Argument {
  value: Value;
  source?: string;
}

const LOOP_GETTERS = /^(?:hasNext|is(?:First|Last)|get(?:Index|Count|First|Last|HasNext|Parent|Topmost))$/;

export function interpret(template: Template, variables: Record<string, TemplateValue>): string {
  const interpreter = new Interpreter(template, variables);
  try {
    return interpreter.render(template.body);
  } catch (error) {
    if (error instanceof TemplateFault) error.at ??= interpreter.at;
    throw error;
  }
}

class Interpreter {
  /** Where the statement that is running starts. */
  at = 0;
  private readonly budget = new Budget();
  private readonly globals = new Map<string, Value>();
  /** The `$foreach` of each loop, which unlike other maps answers to getters. */
  private readonly loops = new WeakSet<Map<Value, Value>>();
  private locals = new Map<string, Argument>();
  private output = '';
  private exit: Exit | undefined;

  constructor(
    private readonly template: Template,
    private readonly variables: Record<string, TemplateValue>,
  ) {}

  render(body: Statement[]): string {
    const outer = this.output;
    this.output = '';
    this.run(body);
    const rendered = this.output;
    this.output = outer;
    return rendered;
  }

  private run(body: Statement[]): void {
    this.budget.nested(() => {
      for (const statement of body) {
        if (this.exit) return;
        this.at = statement.at;
        this.budget.step();
        this.execute(statement);
      }
    });
  }

  private execute(statement: Statement): void {
    switch (statement.kind) {
      case 'text':
        this.write(statement.text);
        return;
      case 'print':
        this.print(statement);
        return;
      case 'set':
        this.assign(statement);
        return;
      case 'if':
        this.choose(statement);
        return;
      case 'foreach':
        this.loop(statement);
        return;
      case 'call':
        this.call(statement);
        return;
      case 'break':
        this.exit = { kind: 'break', loop: statement.loop && this.evaluate(statement.loop) };
        return;
      case 'stop':
        this.exit = { kind: 'stop' };
    }
  }

  private write(text: string): void {
    this.budget.text(this.output.length + text.length, text.length);
    this.output += text;
  }

  /** Pairs of backslashes print as one, and an odd one escapes. Before an unknown reference more of them survive. */
  private print({ reference, backslashes }: Of<'print'>): void {
    const value = this.resolve(reference);
    const half = '\\'.repeat(Math.floor(backslashes / 2));
    const passed = reference.source === `$${reference.name}` ? this.locals.get(reference.name)?.source : undefined;
    if (backslashes % 2 === 1) this.write(half + (value === null ? '\\' : '') + reference.source);
    else if (value !== null) this.write(half + textOf(value, this.budget));
    else this.write(half + half + (reference.quiet ? '' : (passed ?? reference.source)));
  }

  /** In Velocity 1.7, setting null leaves the old value. */
  private assign({ target, value: expression }: Of<'set'>): void {
    const value = this.evaluate(expression);
    if (value === null) return;
    const last = target.path.at(-1);
    if (!last) {
      this.define(target.name, value);
      return;
    }
    const owner = this.resolve({ ...target, path: target.path.slice(0, -1) });
    setItem(owner, last.kind === 'index' ? this.evaluate(last.index) : last.name, value, this.budget);
  }

  private choose({ branches }: Of<'if'>): void {
    for (const { at, condition, body } of branches) {
      this.at = at;
      if (condition && !this.holds(condition)) continue;
      this.run(body);
      return;
    }
  }

  private loop({ name, items: expression, body }: Of<'foreach'>): void {
    const source = this.evaluate(expression);
    if (typeof source !== 'object' || source === null) return;
    const items = [...source.values()];
    this.budget.items(items.length + 16);
    const before = [name, 'foreach', 'velocityCount', 'velocityHasNext'].map((key) => [key, this.lookUp(key)] as const);
    const parent = this.lookUp('foreach');
    const scope = new Map<Value, Value>();
    scope.set('parent', parent).set('topmost', propertyOf(parent, 'topmost', this.budget) ?? scope);
    this.loops.add(scope);
    for (const [index, item] of items.entries()) {
      const [count, last] = [BigInt(index + 1), index === items.length - 1];
      scope.set('index', BigInt(index)).set('count', count);
      scope
        .set('first', index === 0)
        .set('last', last)
        .set('hasNext', !last);
      this.define('foreach', scope);
      this.define('velocityCount', count);
      this.define('velocityHasNext', !last);
      this.define(name, item);
      this.run(body);
      if (this.exit) break;
    }
    this.endBreak(scope);
    for (const [key, value] of before) this.define(key, value);
  }

  private call({ name, args, source }: Of<'call'>): void {
    this.budget.scan(name.length);
    const macro = this.template.macros.get(name);
    if (!macro) {
      this.write(source);
      return;
    }
    const outer = this.locals;
    const locals = new Map(outer);
    this.budget.step(outer.size + macro.parameters.length);
    for (const [index, parameter] of macro.parameters.entries()) {
      const argument = args[index];
      if (argument) locals.set(parameter, { value: this.evaluate(argument), source: sourceOf(argument) });
    }
    this.locals = locals;
    this.run(macro.body);
    this.locals = outer;
    this.endBreak();
  }

  private endBreak(loop?: Value): void {
    if (this.exit?.kind === 'break' && (this.exit.loop ?? loop) === loop) this.exit = undefined;
  }

  private evaluate(expression: Expression): Value {
    return this.budget.nested((): Value => {
      switch (expression.kind) {
        case 'literal':
          return expression.value;
        case 'reference':
          return this.resolve(expression);
        case 'interpolation':
          return this.render(expression.body);
        case 'list':
          this.budget.items(1 + expression.items.length);
          return expression.items.map((item) => this.evaluate(item));
        case 'map':
          this.budget.items(4 + 2 * expression.entries.length);
          return new Map(
            expression.entries.map(([key, item]) => [keyOf(this.evaluate(key), this.budget), this.evaluate(item)]),
          );
        case 'range':
          return this.range(this.evaluate(expression.from), this.evaluate(expression.to));
        case 'not':
          return !this.holds(expression.operand);
        case 'chain':
          return this.chain(expression);
      }
    });
  }

  /** In Velocity 1.7 a reference to an empty string or to 0 is true, yet a literal or a sum never is. */
  private holds(condition: Expression): boolean {
    const value = this.evaluate(condition);
    return condition.kind === 'reference' ? value !== null && value !== false : value === true;
  }

  private range(from: Value, to: Value): Value {
    if (!isNumber(from) || !isNumber(to)) return null;
    const [first, last] = [Math.trunc(Number(from)), Math.trunc(Number(to))];
    if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last)) return null;
    const length = Math.abs(last - first) + 1;
    this.budget.items(length);
    return Array.from({ length }, (_, index) => BigInt(first < last ? first + index : first - index));
  }

  private chain({ first, rest }: Of<'chain'>): Value {
    const isLogical = rest[0]?.operator === '&&' || rest[0]?.operator === '||';
    let left = isLogical ? this.holds(first) : this.evaluate(first);
    for (const [index, { operator, operand }] of rest.entries()) {
      if (operator === '&&' || operator === '||') {
        if (left === (operator === '||')) return left;
        left = this.holds(operand);
        continue;
      }
      let right = this.evaluate(operand);
      // Joined to a string, an unknown reference stays as written.
      if (operator === '+' && typeof left === 'string') right ??= sourceOf(operand) ?? null;
      if (operator === '+' && typeof right === 'string' && index === 0) left ??= sourceOf(first) ?? null;
      left = operate(operator, left, right, this.budget);
    }
    return left;
  }

  private resolve({ name, path }: Reference): Value {
    this.budget.step(path.length);
    let value = this.lookUp(name);
    for (const accessor of path) {
      if (value === null) break;
      value = this.access(value, accessor);
    }
    return value;
  }

  private access(owner: Value, accessor: Accessor): Value {
    if (accessor.kind === 'index') return itemOf(owner, this.evaluate(accessor.index), this.budget);
    const { name } = accessor;
    this.budget.scan(name.length);
    if (accessor.kind === 'property') return propertyOf(owner, name, this.budget);
    if (owner instanceof Map && this.loops.has(owner) && LOOP_GETTERS.test(name)) {
      return owner.get(name.replace(/^(?:is|get)(.)/, (_, initial: string) => initial.toLowerCase())) ?? null;
    }
    const args = accessor.args.map((argument) => this.evaluate(argument));
    return callMethod(owner, name, args, this.budget);
  }

  /** A variable is copied in when it is first read, so that those which a template ignores cost it nothing. */
  private lookUp(name: string): Value {
    this.budget.scan(name.length);
    const local = this.locals.get(name);
    if (local) return local.value;
    if (!this.globals.has(name) && Object.hasOwn(this.variables, name)) {
      this.globals.set(name, valueOf(this.variables[name], this.budget));
    }
    return this.globals.get(name) ?? null;
  }

  /** In Velocity 1.7, what a macro sets is set for the whole template. */
  private define(name: string, value: Value): void {
    this.budget.scan(name.length);
    if (this.locals.has(name)) this.locals.set(name, { value });
    this.globals.set(name, value);
  }
}

function sourceOf(expression: Expression): string | undefined {
  return expression.kind === 'reference' ? expression.source : undefined;
}
