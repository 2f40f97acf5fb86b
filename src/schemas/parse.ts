import { z } from 'zod';
import { Problem, type ProblemCode } from './errors.js';

/** An optional member. Many clients write `null` for what they leave out. */
export function optional<T extends z.ZodType>(schema: T): z.ZodOptional<z.ZodType<z.output<T> | undefined>> {
  return z.preprocess((value) => value ?? undefined, schema.optional()).optional();
}

/** An array, for which a single string may stand. */
export function oneOrMany<T extends z.ZodType>(array: T): z.ZodType<z.output<T>> {
  return z.preprocess((value) => (typeof value === 'string' ? [value] : value), array);
}

export const Id = z.string().min(1).max(1024);
export const KeyValuePairs = z.record(z.string(), z.unknown());
export type KeyValuePairs = z.infer<typeof KeyValuePairs>;

/** A whole number, which Cisco's samples also write as text. */
export const Count = z.preprocess(
  (value) => (typeof value === 'string' && /^\d+$/.test(value) ? +value : value),
  z.int().min(0),
);

const MAX_FAULTS_SHOWN = 10;

/** Parses outside data, or throws one problem that names each wrong member. It never repeats a value. */
export function parse<T>(schema: z.ZodType<T>, data: unknown, what: string, code: ProblemCode = 'InvalidRequest'): T {
  const result = schema.safeParse(data, { error: describe });
  if (result.success) return result.data;
  const { issues } = result.error;
  const faults = issues
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ path, message }) => `${z.core.toDotPath(path) || 'The body'} ${message}.`);
  if (issues.length > faults.length) faults.push(`There are ${issues.length - faults.length} more faults.`);
  throw new Problem(code, `This is not a valid ${what}. ${faults.join(' ')}`);
}

const TYPE_NAMES: Record<string, string> = {
  int: 'a whole number',
  record: 'an object',
  object: 'an object',
  array: 'an array',
};

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  const missing = issue.input === undefined || issue.input === null;
  switch (issue.code) {
    case 'invalid_type': {
      const type = TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`;
      return missing ? `is missing: give ${type}` : `must be ${type}`;
    }
    case 'invalid_value':
      return `${missing ? 'is missing: give' : 'must be'} one of ${issue.values.map(String).join(', ')}`;
    case 'too_small':
      return isNumeric(issue.origin) ? `must be at least ${issue.minimum}` : 'must not be empty';
    case 'too_big':
      return isNumeric(issue.origin) ? `must be at most ${issue.maximum}` : `may be at most ${issue.maximum} long`;
    default:
      return undefined;
  }
}

/** A whole number beyond the safe range has the origin `int`. */
function isNumeric(origin: string): boolean {
  return origin === 'number' || origin === 'int';
}
