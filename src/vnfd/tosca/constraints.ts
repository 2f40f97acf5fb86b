import { isDeepStrictEqual } from 'node:util';
import { listOf } from '../../schemas/errors.js';
import type { Findings } from '../findings.js';
import { matches } from './pattern.js';
import { magnitudeOf } from './scalars.js';
import { itemsOf, mapOf, textOf, type Yaml } from './yaml.js';

interface Subject {
  value: Yaml;
  /** The TOSCA primitive that its type comes down to. */
  type: string | undefined;
  /** The place of the input's declaration. */
  where: () => string;
}

/** The first constraint that the value breaks, as the VNFD words it (TOSCA 1.3 clause 3.6.3). */
export function brokenConstraint(subject: Subject, constraints: Yaml[], findings: Findings): string | undefined {
  for (const [operator, operand] of constraints.flatMap((item) => [...mapOf(item)])) {
    const verdict = meets(subject, operator, operand, findings);
    if (verdict) continue;
    const wording = `${operator}: ${listOf(itemsOf(operand).map((item) => textOf(item) ?? '…'))}`;
    if (verdict === false) return wording;
    findings.warn(subject.where(), `The constraint ${wording} is not understood, and is not checked. Correct it.`);
  }
  return undefined;
}

/** Gives nothing if the constraint makes no sense. */
function meets(subject: Subject, operator: string, operand: Yaml, findings: Findings): boolean | undefined {
  const { value, type, where } = subject;
  const text = textOf(value);
  const magnitude = magnitudeOf(text?.trim() ?? '', type);
  const length =
    value instanceof Map ? value.size : Array.isArray(value) ? value.length : Array.from(text ?? '').length;
  const [first = NaN, second = NaN] = itemsOf(operand).map((bound) =>
    bound === 'UNBOUNDED' ? Infinity : magnitudeOf(textOf(bound) ?? '', operator.endsWith('length') ? 'integer' : type),
  );
  const bounded = (verdict: boolean): boolean | undefined => (Number.isNaN(first) ? undefined : verdict);

  switch (operator) {
    case 'equal':
      return isSame(value, operand, type);
    case 'valid_values': {
      const isValid = (item: Yaml): boolean => itemsOf(operand).some((valid) => isSame(item, valid, type));
      findings.spend('inputs', itemsOf(value).length * itemsOf(operand).length);
      return isValid(value) || (Array.isArray(value) && value.every(isValid));
    }
    case 'in_range': {
      const ends = type === 'range' ? itemsOf(value).map((end) => Number(textOf(end))) : [magnitude];
      return Number.isNaN(second) ? undefined : bounded(ends.every((end) => end >= first && end <= second));
    }
    case 'greater_than':
      return bounded(magnitude > first);
    case 'greater_or_equal':
      return bounded(magnitude >= first);
    case 'less_than':
      return bounded(magnitude < first);
    case 'less_or_equal':
      return bounded(magnitude <= first);
    case 'length':
      return bounded(length === first);
    case 'min_length':
      return bounded(length >= first);
    case 'max_length':
      return bounded(length <= first);
    case 'pattern': {
      const pattern = textOf(operand);
      return pattern === undefined || text === undefined ? undefined : matches(pattern, text, where, findings);
    }
    default:
      return undefined;
  }
}

/** `1024 MiB` is `1 GiB` and `"2"` is 2, but as strings `1.10` is not `1.1`. */
function isSame(one: Yaml, other: Yaml, type: string | undefined): boolean {
  const [text, otherText] = [textOf(one), textOf(other)];
  if (text === undefined || otherText === undefined) return isDeepStrictEqual(one, other);
  return text === otherText || (type !== 'string' && magnitudeOf(text, type) === magnitudeOf(otherText, type));
}
