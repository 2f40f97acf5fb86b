import { listOf, Problem } from '../schemas/errors.js';
import { OID_PATTERN } from '../schemas/probe.js';

/** Reads a collector's `property_list`, which is all text. An empty value is one that is not given. */
export class CollectorProperties {
  private readonly values: Map<string, string>;

  /** A later layer beats an earlier one. */
  constructor(
    private readonly type: string,
    ...layers: Record<string, string>[]
  ) {
    const given = layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== '');
    this.values = new Map(given.map(([name, value]) => [name.toLowerCase(), value]));
  }

  text(name: string): string | undefined {
    return this.values.get(name);
  }

  /** To spread into an object: empty if the property is not given. */
  member<K extends string>(key: K, name: string = key): Partial<Record<K, string>> {
    const text = this.text(name);
    return text === undefined ? {} : ({ [key]: text } as Record<K, string>);
  }

  number(name: string): number | undefined {
    return this.read(name, 'a number', (text) => (Number.isFinite(Number(text)) ? Number(text) : undefined));
  }

  integer(name: string, min: number, max: number): number | undefined {
    return this.read(name, `a whole number from ${min} to ${max}`, (text) =>
      /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
    );
  }

  flag(name: string): boolean | undefined {
    const choice = this.choice(name, ['true', 'false']);
    return choice && choice === 'true';
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.read(name, `one of ${listOf(choices)}`, (text) =>
      choices.find((choice) => choice.toLowerCase() === text.toLowerCase().replace('-', '')),
    );
  }

  oid(name: string): string | undefined {
    return this.read(name, 'an OID in numbers, such as 1.3.6.1.2.1.1.3.0', (text) => {
      const oid = text.replace(/^\./, '');
      return OID_PATTERN.test(oid) && oid.split('.').every((arc) => Number(arc) < 2 ** 32) ? oid : undefined;
    });
  }

  missing(name: string): never {
    throw new Problem(
      'InvalidRequest',
      `The collector ${this.type} needs the property ${name}. Add it to property_list.`,
    );
  }

  reject(name: string, expected: string): never {
    throw new Problem('InvalidRequest', `The property ${name} of the collector ${this.type} must be ${expected}.`);
  }

  private read<T>(name: string, expected: string, convert: (text: string) => T | undefined): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : (convert(text) ?? this.reject(name, expected));
  }
}
