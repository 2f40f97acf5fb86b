import {
  CORE_SCHEMA,
  defineScalarTag,
  floatCoreTag,
  intCoreTag,
  loadAll,
  mergeTag,
  NOT_RESOLVED,
  realMapTag,
  type ScalarTagDefinition,
  YAMLException,
} from 'js-yaml';
import { messageOf } from '../../schemas/errors.js';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';

/** Mappings are `Map`s, so that no key can reach a prototype. */
export type Yaml = string | number | boolean | null | Yaml[] | YamlMap;
export type YamlMap = Map<string, Yaml>;

const SCHEMA = CORE_SCHEMA.withTags(mergeTag, realMapTag, asTyped(intCoreTag), asTyped(floatCoreTag));

/** Gives nothing, and records why, if the text is not one YAML mapping. */
export function parseYaml(file: string, text: string, findings: Findings): YamlMap | undefined {
  const documents = loadDocuments(file, text, findings)?.filter((document) => document !== null && document !== '');
  if (!documents) return undefined;
  const [first] = documents;
  if (documents.length === 1 && first instanceof Map) return mapOf(toYaml(first, file, findings));

  if (documents.length > 1) findings.fault(file, 'The file holds several YAML documents. Give each a file of its own.');
  else findings.fault(file, `The file is ${first === undefined ? 'empty' : 'no YAML mapping'}. Supply a SOL001 VNFD.`);
  return undefined;
}

function loadDocuments(file: string, text: string, findings: Findings, json = false): unknown[] | undefined {
  if (text.includes('\0')) {
    findings.fault(file, 'The file is neither a zip nor text in UTF-8 or UTF-16. Supply a CSAR or a YAML descriptor.');
    return undefined;
  }
  try {
    return loadAll(text, { schema: SCHEMA, maxDepth: LIMITS.nesting, json });
  } catch (error) {
    const { reason, mark } = error instanceof YAMLException ? error : { reason: messageOf(error), mark: undefined };
    const where = mark ? `${file}, line ${mark.line + 1}` : file;
    if (mark && !json && reason.includes('duplicated mapping key')) {
      const key = /^[^:\n]{0,80}/.exec(text.slice(mark.position))?.[0] ?? '';
      findings.fault(where, `The key ${key} appears twice in one mapping. Remove one of them.`);
      // With `json` the last key wins, which lets the other faults be found in the same run.
      return loadDocuments(file, text, findings, true);
    }
    findings.fault(where, `This is not valid YAML (${reason}). ${syntaxCure(text)}`);
    return undefined;
  }
}

/** Text copied from a document or a web page breaks in ways that the parser's own words do not reveal. */
function syntaxCure(text: string): string {
  if (text.trimStart().startsWith('```')) return 'Remove the Markdown code fence around it.';
  const line = text.split('\n').findIndex((row) => /^ *-?\u00A0|:\u00A0/.test(row)) + 1;
  if (line > 0) return `Line ${line} has a no-break space: replace it with an ordinary one.`;
  return 'Mend the indentation or the quoting there.';
}

/** Copies loaded YAML or a request's JSON. Aliases are expanded here, where cycles and bombs meet the limits. */
export function toYaml(value: unknown, file: string, findings: Findings, depth = 0): Yaml {
  findings.spendOn(file, value);
  if (depth > LIMITS.nesting) {
    throw new PackageRefusal([
      `${file}: Values are nested more than ${LIMITS.nesting} deep, or an alias contains itself. Flatten them.`,
    ]);
  }
  const copy = (member: unknown): Yaml => toYaml(member, file, findings, depth + 1);
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value !== 'object' || value === null) return null;
  if (Array.isArray(value)) return value.map(copy);
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return new Map(entries.map(([key, member]) => [textOf(copy(key)) ?? '?', copy(member)]));
}

export function mapOf(value: Yaml | undefined): YamlMap {
  return value instanceof Map ? value : new Map<string, Yaml>();
}

export function itemsOf(value: Yaml | undefined): Yaml[] {
  if (Array.isArray(value)) return value;
  return value === undefined || value === null ? [] : [value];
}

export function textOf(value: Yaml | undefined): string | undefined {
  return value === undefined || typeof value === 'object' ? undefined : String(value);
}

/** Keeps as text what would not survive as a number: the version `1.10`, the id `007`. */
function asTyped(tag: ScalarTagDefinition<number>): ScalarTagDefinition<number | string> {
  return defineScalarTag<number | string>(tag.tagName, {
    ...tag,
    resolve: (text, ...rest) => {
      const value = tag.resolve(text, ...rest);
      return value === NOT_RESOLVED || String(value) === text ? value : text;
    },
  });
}
