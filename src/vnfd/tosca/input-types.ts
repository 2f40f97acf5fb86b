import type { Findings } from '../findings.js';
import { LIMITS } from '../limits.js';
import { brokenConstraint } from './constraints.js';
import { magnitudeOf } from './scalars.js';
import type { Types } from './types.js';
import { itemsOf, mapOf, textOf, toYaml, type Yaml, type YamlMap } from './yaml.js';

/** What to give, for each primitive type of TOSCA. */
const PRIMITIVES = new Map(
  Object.entries({
    string: 'a single value',
    integer: 'a whole number',
    float: 'a number',
    boolean: 'true or false',
    timestamp: 'a date and time, such as 2030-01-31T12:00:00Z',
    version: 'a version, such as 1.2.0',
    range: 'a list of two numbers',
    list: 'a list',
    map: 'a map',
    'scalar-unit.size': 'a size with its unit, such as "512 MiB" or "10 GB"',
    'scalar-unit.time': 'a time with its unit, such as "30 s"',
    'scalar-unit.frequency': 'a frequency with its unit, such as "2 GHz"',
    'scalar-unit.bitrate': 'a bit rate with its unit, such as "10 Mbps"',
  }),
);

interface Checking {
  types: Types;
  findings: Findings;
  /** The place of the input's declaration. */
  where: () => string;
  /** Told of each part of the value that does not fit, and of what to give in its place. */
  unfit: (path: string[], value: Yaml, expected: string) => void;
}

/** The value in its declared type (`"2"` becomes 2), with the defaults of its data type filled in. */
export function conformed(value: Yaml, definition: YamlMap, checking: Checking, path: string[] = []): Yaml {
  const { types, findings, where, unfit } = checking;
  const declared = textOf(definition.get('type'));
  const lineage = [definition, ...types.definitionsOf(declared)];
  const type = types.lineage(declared).find((name) => PRIMITIVES.has(name));
  findings.spendOn('inputs', value);
  if (path.length > LIMITS.nesting) {
    unfit(path.slice(0, 1), value, 'it a data type whose defaults do not contain themselves');
    return null;
  }

  const fields = fieldsOf(lineage, findings);
  const shape = type ?? (fields.size > 0 ? 'map' : undefined);
  const typed = coerced(value, shape);
  if (typed === undefined) {
    unfit(path, value, PRIMITIVES.get(shape ?? '') ?? 'another value');
    return null;
  }
  // Copied so that they count as work each time they are checked.
  const constraints = lineage.flatMap((item) => itemsOf(toYaml(item.get('constraints'), 'inputs', findings)));
  const broken = brokenConstraint({ value: typed, type, where }, constraints, findings);
  if (broken !== undefined) unfit(path, value, `a value that meets the constraint ${broken}`);

  const schema = lineage.map((item) => item.get('entry_schema')).find((item) => item !== undefined);
  const entry = schema instanceof Map ? schema : new Map([['type', schema ?? null]]);
  const member = (key: string, item: Yaml): Yaml => conformed(item, fields.get(key) ?? entry, checking, [...path, key]);
  if (Array.isArray(typed)) return typed.map((item, index) => member(String(index), item));
  if (!(typed instanceof Map)) return typed;

  const members = new Map([...typed].filter(([key, item]) => item !== null || !fields.has(key)));
  for (const [key, field] of fields) {
    const item = members.get(key) ?? field.get('default') ?? null;
    if (item !== null) members.set(key, item);
    else if (isRequired(field)) unfit([...path, key], null, 'a value for it');
  }
  return new Map([...members].map(([key, item]) => [key, member(key, item)]));
}

export function isRequired(definition: YamlMap): boolean {
  return textOf(definition.get('required'))?.toLowerCase() !== 'false';
}

/** A derived type may refine a property, so its words go on top of its ancestors'. */
function fieldsOf(lineage: YamlMap[], findings: Findings): Map<string, YamlMap> {
  const fields = new Map<string, YamlMap>();
  for (const [key, field] of lineage.toReversed().flatMap((item) => [...mapOf(item.get('properties'))])) {
    const refined = new Map([...mapOf(fields.get(key)), ...mapOf(field)]);
    findings.spend('inputs', 1 + refined.size);
    fields.set(key, refined);
  }
  return fields;
}

/** Gives nothing if the value is not of the type. A lone value will do for a list of one. */
function coerced(value: Yaml, type: string | undefined): Yaml | undefined {
  if (type === undefined) return value;
  if (type === 'map') return value instanceof Map ? value : undefined;
  if (type === 'list') return value instanceof Map ? undefined : itemsOf(value);
  if (type === 'range') return Array.isArray(value) && value.length === 2 ? value : undefined;
  const text = textOf(value)?.trim();
  if (text === undefined) return undefined;
  if (type === 'string') return textOf(value);
  if (type === 'boolean') return /^(true|yes|on|false|no|off)$/i.test(text) ? /^(true|yes|on)$/i.test(text) : undefined;

  const magnitude = magnitudeOf(text, type);
  if (!Number.isFinite(magnitude) || (type === 'integer' && !Number.isInteger(magnitude))) return undefined;
  const isNumber = type === 'float' || (type === 'integer' && Number.isSafeInteger(magnitude));
  return isNumber ? magnitude : text;
}
