import { listOf } from '../../schemas/errors.js';
import type { TemplateValue } from '../day0/template-data.js';
import type { Findings } from '../findings.js';
import { LIMITS } from '../limits.js';
import type { Locator } from './lines.js';
import { type Shape, SHAPELESS } from './types.js';
import type { Yaml } from './yaml.js';

/** Stands for a value that awaits an input, or whose fault is already recorded. Nothing more is said about it. */
export const UNKNOWN = Symbol('unknown');
export type Content = Yaml | undefined | typeof UNKNOWN;

/** Wider than the names that `withoutSecrets` hides, and must cover them all. */
const SECRET = /pass|pwd|psk|secret|key|token|credential|community/i;

interface Place {
  file: string;
  /** The node, policy or group that the value belongs to. */
  owner: string;
  path: string[];
  /** Takes a path within the owner. */
  locate: Locator;
  /** The input that supplied the value. Such a value is data: what looks like a function in it is not called. */
  input?: string;
}

export interface Unread {
  key: string;
  written: Yaml;
  /** The member, or the list entry that has it. */
  holder: Value;
}

export interface Scope {
  findings: Findings;
  /** The result if the value is a function call, else the value itself. */
  evaluate(value: Value): Value;
}

/**
 * A place in a descriptor. Defaults and functions are applied only when it is read, which is how the reader knows
 * the inputs that a deployment needs, and the properties that it left out. Reading never throws: it records a fault.
 */
export class Value {
  private readonly members = new Map<string, Value>();
  private result?: Value;
  private isDismissed = false;

  constructor(
    readonly written: Content,
    readonly place: Place,
    private readonly scope: Scope,
    private readonly shape: Shape = SHAPELESS,
  ) {
    scope.findings.spendOn(place.file, written);
  }

  /** True also if it is not known yet. */
  get isGiven(): boolean {
    return this.content !== undefined;
  }

  get isUnknown(): boolean {
    return this.content === UNKNOWN;
  }

  get content(): Exclude<Content, null> {
    return this.resolved.written ?? undefined;
  }

  /** The input that all or part of the value comes from. */
  get input(): string | undefined {
    return this.resolved.place.input;
  }

  /** Its file and line. */
  get where(): string {
    return this.place.locate(this.place.path);
  }

  get(...keys: string[]): Value {
    return keys.reduce<Value>((value, key) => value.resolved.member(key), this);
  }

  entries(): [string, Value][] {
    return this.resolved.keys().map((key) => [key, this.get(key)]);
  }

  /** A lone value counts as a list of one. */
  items(): Value[] {
    const { content } = this;
    if (Array.isArray(content)) return content.map((item, index) => this.resolved.child(String(index), item));
    return content === undefined || content === UNKNOWN ? [] : [this];
  }

  /** The entries of a map, or of a list of maps: TOSCA has both, and authors mix them up. */
  namedItems(): [string, Value][] {
    return this.items().flatMap((item) => item.entries());
  }

  required(): this {
    if (!this.isGiven) this.fault('is missing. Add it.');
    return this;
  }

  /** Blank text counts as absent. */
  text(): string | undefined {
    const { content } = this;
    if (content === undefined || content === UNKNOWN) return undefined;
    if (typeof content !== 'object') return String(content).trim() || undefined;
    this.reject('a single value');
    return undefined;
  }

  /** With its white space. Empty if it is absent. */
  exactText(): string {
    return typeof this.content === 'string' ? this.content : (this.text() ?? '');
  }

  requiredText(): string | undefined {
    if (typeof this.content === 'string' && this.text() === undefined) this.fault('is empty. Give it a value.');
    return this.required().text();
  }

  /** NaN if it is unknown or unfit. Every comparison with NaN is false, so no further fault follows from it. */
  integer(min: number, max: number): number | undefined {
    if (!this.isGiven) return undefined;
    const text = this.text() ?? '';
    const number = /^\+?\d+(\.0+)?$/.test(text) ? Number(text) : NaN;
    if (number >= min && number <= max) return number;
    if (typeof this.content !== 'object') this.reject(`a whole number from ${min} to ${max}`);
    return NaN;
  }

  requiredInteger(min: number, max: number): number {
    return this.required().integer(min, max) ?? NaN;
  }

  boolean(): boolean | undefined {
    const text = this.text()?.toLowerCase();
    if (text === undefined) return undefined;
    if (!/^(true|yes|on|false|no|off)$/.test(text)) this.reject('true or false');
    return /^(true|yes|on)$/.test(text);
  }

  /** Matches in any letter case. */
  choice<T extends string>(choices: readonly T[]): T | undefined {
    const text = this.text()?.toLowerCase();
    const choice = choices.find((candidate) => candidate.toLowerCase() === text);
    if (text !== undefined && choice === undefined) this.reject(`one of ${listOf(choices)}`);
    return choice;
  }

  /** As plain data, with its functions called at any depth. Members without a value are left out. */
  data(depth = 0): TemplateValue {
    const { content } = this;
    this.scope.findings.spendOn(this.place.file, content);
    if (content === undefined || content === UNKNOWN) return null;
    if (typeof content !== 'object') return content;
    if (depth > LIMITS.nesting) {
      this.fault(`contains itself, or is nested more than ${LIMITS.nesting} deep. Flatten it.`);
      return null;
    }
    if (Array.isArray(content)) return this.items().map((item) => item.data(depth + 1));
    return recordOf(this.entries(), depth + 1);
  }

  /** Records that the value is not what it must be. */
  reject(expected: string): void {
    const { content } = this;
    if (content !== UNKNOWN) this.fault(`is ${describe(content, this.input)}. Give ${expected}.`);
  }

  /** `predicate` continues a sentence that starts with the name of the value. */
  fault(predicate: string): void {
    this.scope.findings.fault(this.where, `${this.label} ${predicate}`);
  }

  warn(predicate: string): void {
    this.scope.findings.warn(this.where, `${this.label} ${predicate}`);
  }

  spend(values: number): void {
    this.scope.findings.spend(this.place.file, values);
  }

  /** Keeps it out of `unread`: something else has taken its place, or a warning has named it. */
  dismiss(): void {
    this.isDismissed = true;
  }

  /** Other content in the same place: what a function gives. */
  replacedBy(content: Content, input = this.place.input): Value {
    return new Value(content, { ...this.place, input }, this.scope, this.shape);
  }

  /** A member as it is written, without calling the function that this value may be. */
  child(key: string, written: Content): Value {
    let member = this.members.get(key);
    if (!member) {
      const shape = this.shape.member(key);
      const place = { ...this.place, path: [...this.place.path, key] };
      member = new Value(written ?? shape.default, place, this.scope, shape);
      this.members.set(key, member);
    }
    return member;
  }

  /** The members, at any depth, that nobody has asked for. Calls no function, and so demands no input. */
  unread(): Unread[] {
    // What get_property gives belongs to another place, and is reported there.
    const { result } = this;
    if (result?.place.path !== this.place.path) return [];
    const members = result.written instanceof Map || !result.isGiven ? result.entries() : [...result.members];
    return members.flatMap(([key, member]): Unread[] => {
      if (member.isDismissed) return [];
      if (member.result) return member.unread();
      const { written } = member;
      if (written === undefined || written === UNKNOWN) return [];
      if (!Array.isArray(result.written)) return [{ key, written, holder: member }];
      return written instanceof Map
        ? [...written].map(([name, item]) => ({ key: name, written: item, holder: member }))
        : [];
    });
  }

  private get resolved(): Value {
    if (!this.result) {
      const result = this.scope.evaluate(this);
      this.result = result === this ? this : result.resolved;
    }
    return this.result;
  }

  private get label(): string {
    const { owner, path } = this.place;
    const input = this.result?.place.input ?? this.place.input;
    const name = path.filter((key) => key !== 'properties').join('.');
    return (name ? `${name} of ${owner}` : owner) + (input === undefined ? '' : ` (from the input ${input})`);
  }

  private member(key: string): Value {
    const { written } = this;
    if (written instanceof Map) return this.child(key, written.get(key));
    return this.child(key, this.checkEmpty() ? undefined : UNKNOWN);
  }

  private keys(): string[] {
    const defaulted = this.shape.keys().filter((key) => this.shape.member(key).default !== undefined);
    if (this.written instanceof Map) return [...new Set([...this.written.keys(), ...defaulted])];
    return this.checkEmpty() ? [...new Set(defaulted)] : [];
  }

  /** For content that should be a map and is none. Authors write `[]` for an empty one. */
  private checkEmpty(): boolean {
    const { written } = this;
    const isEmpty = written === undefined || written === null || (Array.isArray(written) && written.length === 0);
    if (!isEmpty) this.reject('a map of names and values');
    return isEmpty;
  }
}

export function recordOf(entries: [string, Value][], depth = 0): Record<string, TemplateValue> {
  return Object.fromEntries(
    entries.filter(([, value]) => value.isGiven).map(([key, value]) => [key, value.data(depth)]),
  );
}

/** For messages, which are logged and stored, and so must not repeat the value of an input that is a secret. */
export function describe(content: Yaml | undefined, input = ''): string {
  if (content === undefined || content === null) return 'missing';
  if (typeof content === 'object') return Array.isArray(content) ? 'a list' : 'a map';
  if (SECRET.test(input)) return 'unfit';
  return JSON.stringify(typeof content === 'string' ? content.slice(0, 80) : content);
}
