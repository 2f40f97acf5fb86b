/** A parsed template. `at` is an offset in its text, and `source` is a part as it was written. */
export interface Template {
  body: Statement[];
  macros: Map<string, Macro>;
}

export interface Macro {
  parameters: string[];
  body: Statement[];
}

export type Statement = { at: number } & (
  | { kind: 'text'; text: string }
  | { kind: 'print'; reference: Reference; backslashes: number }
  | { kind: 'set'; target: Reference; value: Expression }
  | { kind: 'if'; branches: Branch[] }
  | { kind: 'foreach'; name: string; items: Expression; body: Statement[] }
  | { kind: 'call'; name: string; args: Expression[]; source: string }
  | { kind: 'break'; loop?: Expression }
  | { kind: 'stop' }
);

/** `#else` has no condition. */
export interface Branch {
  at: number;
  condition?: Expression;
  body: Statement[];
}

export type Expression =
  | Reference
  | { kind: 'literal'; value: string | bigint | number | boolean }
  | { kind: 'interpolation'; body: Statement[] }
  | { kind: 'list'; items: Expression[] }
  | { kind: 'range'; from: Expression; to: Expression }
  | { kind: 'map'; entries: [Expression, Expression][] }
  | { kind: 'not'; operand: Expression }
  /** Operators of one precedence. It is flat, so that a long sum is not a deep tree. */
  | { kind: 'chain'; first: Expression; rest: { operator: Operator; operand: Expression }[] };

export type Operator = '||' | '&&' | '==' | '!=' | '<' | '<=' | '>' | '>=' | '+' | '-' | '*' | '/' | '%';

export interface Reference {
  kind: 'reference';
  name: string;
  path: Accessor[];
  quiet: boolean;
  source: string;
}

export type Accessor =
  | { kind: 'property'; name: string }
  | { kind: 'method'; name: string; args: Expression[] }
  | { kind: 'index'; index: Expression };
