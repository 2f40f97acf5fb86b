import { listOf } from '../../schemas/errors.js';
import type { Findings } from '../findings.js';
import { callOf } from './functions.js';
import { UNKNOWN, type Value } from './value.js';
import { itemsOf, mapOf, textOf, toYaml, type Yaml, type YamlMap } from './yaml.js';

/** The values for `get_input` in one reading of one flavour. */
export class Inputs {
  /** Those that were read, are required, and have no value. */
  readonly missing = new Set<string>();

  constructor(
    private readonly declared: YamlMap,
    private readonly given: Record<string, unknown>,
    private readonly findings: Findings,
  ) {}

  read(name: string, call: Value): Value {
    if (!this.declared.has(name)) {
      call.fault(
        `reads the input ${name}, which is not declared. Declare it, or use one of: ${listOf(this.declared.keys())}.`,
      );
      return call.replacedBy(UNKNOWN);
    }
    const declaration = mapOf(this.declared.get(name));
    // Copied so that they count as work each time they are checked.
    const constraints = toYaml(declaration.get('constraints'), call.place.file, this.findings);
    const given = Object.hasOwn(this.given, name) ? toYaml(this.given[name], name, this.findings) : null;
    const content = isBlank(given) ? defaultOf(declaration) : given;
    if (content === undefined && textOf(declaration.get('required'))?.toLowerCase() !== 'false') {
      this.missing.add(name);
      return call.replacedBy(UNKNOWN, name);
    }
    const value = call.replacedBy(content, name);
    const broken = brokenConstraint(textOf(content), constraints);
    if (broken === undefined) return value;
    value.reject(`a value that meets the constraint ${broken}`);
    return call.replacedBy(UNKNOWN, name);
  }
}

function isBlank(value: Yaml): boolean {
  return value === null || (typeof value === 'string' && value.trim() === '');
}

/** TOSCA allows no function in a default; packages that have one make an input its own default. */
function defaultOf(declaration: YamlMap): Yaml | undefined {
  const value = declaration.get('default') ?? declaration.get('value') ?? undefined;
  return callOf(value) ? undefined : value;
}

function brokenConstraint(text: string | undefined, constraints: Yaml): string | undefined {
  if (text === undefined) return undefined;
  for (const [operator, operand] of itemsOf(constraints).flatMap((item) => [...mapOf(item)])) {
    const operands = itemsOf(operand).map((item) => textOf(item) ?? '');
    if (breaks(text, operator, operands)) return `${operator}: ${listOf(operands)}`;
  }
  return undefined;
}

/** Bounds that are not plain numbers give NaN and pass. `pattern` is not run: a package could make it hang. */
function breaks(text: string, operator: string, operands: string[]): boolean {
  const number = Number(text);
  const [first = NaN, second = NaN] = operands.map(Number);
  switch (operator) {
    case 'equal':
    case 'valid_values':
      return !operands.some((operand) => operand === text || Number(operand) === number);
    case 'in_range':
      return number < first || number > second;
    case 'greater_than':
      return number <= first;
    case 'greater_or_equal':
      return number < first;
    case 'less_than':
      return number >= first;
    case 'less_or_equal':
      return number > first;
    default:
      return false;
  }
}
