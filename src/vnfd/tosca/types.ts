import type { Findings } from '../findings.js';
import { LIMITS } from '../limits.js';
import { type Kind, STANDARD_TYPES } from './standard-types.js';
import type { Template } from './templates.js';
import { mapOf, textOf, type Yaml, type YamlMap } from './yaml.js';

/** What types say about a value: its default, and the same for its members. Lazy, because types may be recursive. */
export interface Shape {
  default?: Yaml;
  keys(): string[];
  member(key: string): Shape;
}

export const SHAPELESS: Shape = { keys: () => [], member: () => SHAPELESS };

/** The types that one file can use. */
export class Types {
  private readonly definitions = new Map<string, YamlMap>();

  /** Flavour files reuse a name for different types, so the file's own definitions go on top of all the others. */
  constructor(
    private readonly own: Template,
    private readonly all: Template[],
    private readonly findings: Findings,
  ) {
    for (const { content } of [...all, own]) {
      // The section does not matter: some packages list data and policy types under `node_types`.
      for (const [section, types] of content) {
        if (!section.endsWith('_types')) continue;
        findings.spend(own.file, mapOf(types).size);
        for (const [name, definition] of mapOf(types)) this.definitions.set(name, mapOf(definition));
      }
    }
  }

  /** Gives nothing if the type, or one that it derives from, is not defined. */
  kindOf(type: string): Kind | undefined {
    const lineage = this.lineage(type);
    const standard = lineage.map((name) => STANDARD_TYPES.get(name)).find((kind) => kind !== undefined);
    return standard ?? (lineage.every((name) => this.definitions.has(name)) ? 'other' : undefined);
  }

  /** The type and its ancestors, nearest first. */
  lineage(type: string | undefined): string[] {
    const names: string[] = [];
    for (let name = type; name !== undefined; name = textOf(this.definitions.get(name)?.get('derived_from'))) {
      if (names.includes(name) || names.length > LIMITS.nesting) {
        const cause = `derives from itself, or through more than ${LIMITS.nesting} types`;
        this.findings.fault(this.whereIs(name), `The type ${name} ${cause}. Correct its derived_from.`);
        break;
      }
      names.push(name);
    }
    this.findings.spend(this.own.file, names.length);
    return names;
  }

  /** One section (`properties`, `interfaces`…) of the type and of each ancestor, nearest first. */
  sections(type: string | undefined, section: string): YamlMap[] {
    return this.definitionsOf(type).map((definition) => mapOf(definition.get(section)));
  }

  definitionsOf(type: string | undefined): YamlMap[] {
    return this.lineage(type).map((name) => mapOf(this.definitions.get(name)));
  }

  /** The shape of a node template, policy or group of this type. */
  templateShape(type: string): Shape {
    const capabilities = this.sections(type, 'capabilities');
    const artifacts = this.sections(type, 'artifacts');
    return shapeOf({
      properties: this.propertiesShape(this.sections(type, 'properties')),
      capabilities: {
        keys: () => [],
        member: (name) => shapeOf({ properties: this.valueShape(membersOf(capabilities, name)) }),
      },
      artifacts: {
        keys: () => this.keysOf(artifacts),
        member: (name) => ({ ...SHAPELESS, default: membersOf(artifacts, name)[0] }),
      },
    });
  }

  private whereIs(type: string): string {
    for (const { content, locate } of [this.own, ...this.all]) {
      const [section] = [...content].find(([key, types]) => key.endsWith('_types') && mapOf(types).has(type)) ?? [];
      if (section !== undefined) return locate([section, type]);
    }
    return this.own.file;
  }

  private propertiesShape(sections: YamlMap[]): Shape {
    return { keys: () => this.keysOf(sections), member: (key) => this.valueShape(membersOf(sections, key)) };
  }

  /** From a property's definition and those that it refines. TOSCA 1.3 lets a bare value stand for a definition. */
  private valueShape(definitions: Yaml[]): Shape {
    const maps = definitions.map((item): YamlMap => (item instanceof Map ? item : new Map([['default', item]])));
    const [fallback] = maps.flatMap((definition) => [
      ...membersOf([definition], 'value'),
      ...membersOf([definition], 'default'),
    ]);
    const [entrySchema] = membersOf(maps, 'entry_schema');
    if (entrySchema !== undefined) {
      const entry = entrySchema instanceof Map ? entrySchema : new Map([['type', entrySchema]]);
      return { default: fallback, keys: () => [], member: () => this.valueShape([entry]) };
    }
    const type = textOf(membersOf(maps, 'type')[0]);
    const sections = [...membersOf(maps, 'properties').map(mapOf), ...this.sections(type, 'properties')];
    return { ...this.propertiesShape(sections), default: fallback };
  }

  private keysOf(sections: YamlMap[]): string[] {
    const keys = sections.flatMap((section) => [...section.keys()]);
    this.findings.spend(this.own.file, keys.length);
    return keys;
  }
}

function shapeOf(members: Record<string, Shape>): Shape {
  const shapes = new Map(Object.entries(members));
  return { keys: () => [], member: (key) => shapes.get(key) ?? SHAPELESS };
}

function membersOf(maps: YamlMap[], key: string): Yaml[] {
  return maps.map((map) => map.get(key) ?? null).filter((member) => member !== null);
}
