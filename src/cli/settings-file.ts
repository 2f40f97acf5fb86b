/** A YAML or `.properties` file, as the names and values that it has. */
import { readFileSync } from 'node:fs';
import { parseLines } from 'dot-properties';
import { loadAll, YAMLException } from 'js-yaml';
import { messageOf, Problem } from '../schemas/errors.js';
import { AS_TYPED, isMapping, lineOf } from './yaml.js';

type Pair = [name: string, value: unknown];

const MAX_YAML_KEYS = 10_000;
const MAX_YAML_DEPTH = 20;

/** `isSection` says whether a YAML mapping of that name holds further settings, or is one setting's value. */
export function readPairs(file: string, isSection: (name: string) => boolean): Pair[] {
  const text = readText(file);
  const firstSetting = /^[ \t]*[^\s#!].*/m.exec(text)?.[0] ?? '';
  const isProperties = /\.properties$/i.test(file) || (!/\.ya?ml$/i.test(file) && /^[^:]*=/.test(firstSetting));
  return isProperties ? parseProperties(text) : parseYaml(text, file, isSection);
}

function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new Problem('InvalidSetup', `Cannot read the settings file ${file}: ${messageOf(error)}. Check --config.`);
  }
  const [first, second] = bytes;
  const isLittleEndian = (first === 0xff && second === 0xfe) || second === 0;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const text = new TextDecoder(isLittleEndian ? 'utf-16le' : isBigEndian ? 'utf-16be' : 'utf-8').decode(bytes);
  if (text.includes('\0')) {
    throw new Problem('InvalidSetup', `The settings file ${file} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
  // Files that were joined end to end have a byte-order mark at each seam.
  return text.replace(/^\uFEFF/gm, '').replace(/\r\n?/g, '\n');
}

function parseProperties(text: string): Pair[] {
  const pairs: Pair[] = [];
  const lists = new Map<string, string[]>();
  for (const [name = '', value = ''] of parseLines(text).filter((line) => Array.isArray(line))) {
    // Spring's spelling of a list: `egress.allow[0]=…`.
    const list = /^(.+)\[\d+\]$/.exec(name)?.[1];
    if (list) lists.set(list, [...(lists.get(list) ?? []), value.trim()]);
    else pairs.push([name.trim(), value]);
  }
  return [...pairs, ...lists];
}

function parseYaml(text: string, file: string, isSection: (name: string) => boolean): Pair[] {
  const refuse = (cause: string): Problem => new Problem('InvalidSetup', `The settings file ${file} ${cause}`);
  let documents: unknown[];
  try {
    // Text pasted from a web page has no-break spaces, which YAML would take for part of a key.
    const spaced = text.replace(/^[ \u00A0]*(?:[\w.-]+:|-)?[ \u00A0]*/gm, (lead) => lead.replaceAll('\u00A0', ' '));
    documents = loadAll(spaced, { schema: AS_TYPED });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The library's reason may name a "tag" or an "alias" that is really a password.
    const reason = /^[a-z -]*/i.exec(error.reason)?.[0].trim() ?? '';
    const line = lineOf(error);
    throw refuse(`is not valid YAML at line ${line}: ${reason}. Indent with spaces, and quote values with symbols.`);
  }

  const pairs: Pair[] = [];
  let keys = 0;
  const flatten = (mapping: object, path: string[]): void => {
    for (const [part, value] of Object.entries(mapping) as Pair[]) {
      if (++keys > MAX_YAML_KEYS || path.length > MAX_YAML_DEPTH) throw refuse('expands too far. Check its aliases.');
      const name = [...path, part].join('.');
      if (isMapping(value) && isSection(name)) flatten(value, [...path, part]);
      else pairs.push([name, value]);
    }
  };
  for (const document of documents.filter((content) => !isBlank(content))) {
    if (!isMapping(document)) {
      throw refuse('holds no "key: value" lines. If it has key=value lines, end its name in .properties.');
    }
    flatten(document, []);
  }
  return pairs;
}

export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}
