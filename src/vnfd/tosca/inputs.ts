import { listOf } from '../../schemas/errors.js';
import type { Findings } from '../findings.js';
import { likeliest } from '../spelling.js';
import { callOf } from './functions.js';
import { conformed, isRequired } from './input-types.js';
import type { Template } from './templates.js';
import type { Types } from './types.js';
import { type Content, describe, UNKNOWN, type Value } from './value.js';
import { mapOf, toYaml, type Yaml, type YamlMap } from './yaml.js';

const MOST_STRAYS = 200;

interface Declaration {
  definition: YamlMap;
  template: Template;
}

/** The values for `get_input` in one reading of one flavour. */
export class Inputs {
  /** Those that were read, are required, and have no value. */
  readonly missing = new Set<string>();
  private readonly declared = new Map<string, Declaration>();
  private readonly contents = new Map<string, Content>();

  /** A later template's declaration replaces an earlier one's. */
  constructor(
    templates: Template[],
    private readonly given: Record<string, unknown>,
    private readonly findings: Findings,
  ) {
    for (const template of templates) {
      const inputs = mapOf(mapOf(template.content.get('topology_template')).get('inputs'));
      findings.spend(template.file, inputs.size);
      for (const [name, definition] of inputs) this.declared.set(name, { definition: mapOf(definition), template });
    }
  }

  isDeclared(name: string): boolean {
    return this.declared.has(name);
  }

  read(name: string, call: Value, types: Types): Value {
    const declaration = this.declared.get(name);
    if (!declaration) {
      this.findings.spend(call.place.file, this.declared.size);
      const meant = likeliest(name, this.declared.keys());
      const cure = meant ? `Did you mean ${meant}?` : `Declare it, or use one of: ${listOf(this.declared.keys())}.`;
      call.fault(`reads the input ${name}, which is not declared. ${cure}`);
      return call.replacedBy(UNKNOWN);
    }
    if (!this.contents.has(name)) this.contents.set(name, this.contentOf(name, declaration, types));
    return call.replacedBy(this.contents.get(name), name);
  }

  /** Given names that no input has, but that are close to one which was read and not given. */
  nearMisses(): { given: string; meant: string }[] {
    const unset = [...this.contents.keys()].filter((name) => !Object.hasOwn(this.given, name));
    return Object.keys(this.given)
      .filter((name) => !this.declared.has(name))
      .slice(0, MOST_STRAYS)
      .flatMap((given) => {
        const meant = likeliest(given, unset);
        return meant === undefined ? [] : [{ given, meant }];
      });
  }

  private contentOf(name: string, { definition, template }: Declaration, types: Types): Content {
    const { findings } = this;
    const given = Object.hasOwn(this.given, name) ? toYaml(this.given[name], name, findings) : null;
    const content = isBlank(given) ? defaultOf(definition) : given;
    if (content === undefined) {
      if (!isRequired(definition)) return undefined;
      this.missing.add(name);
      return UNKNOWN;
    }
    // Vendors write an empty default for "none", whatever the type.
    if (isBlank(content)) return content;

    const where = (): string => template.locate(['topology_template', 'inputs', name]);
    const faults: string[] = [];
    const unfit = (path: string[], value: Yaml, expected: string): void => {
      const label = [name, ...path].join('.');
      const subject = isBlank(given) ? 'The default of the input' : 'The input';
      faults.push(`${subject} ${label} is ${describe(value, label)}. Give ${expected}.`);
    };
    const value = conformed(content, definition, { types, findings, where, unfit });
    for (const fault of faults) findings.fault(where(), fault);
    return faults.length > 0 ? UNKNOWN : value;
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
