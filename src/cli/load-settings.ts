import { readFileSync } from 'node:fs';
import { parseLines } from 'dot-properties';
import { FAILSAFE_SCHEMA, loadAll, mergeTag, nullCoreTag, YAMLException } from 'js-yaml';
import { messageOf, Problem } from '../schemas/errors.js';
import { Settings } from '../schemas/settings.js';

export interface SettingsSources {
  /** YAML or `.properties`. */
  file?: string;
  env: NodeJS.ProcessEnv;
  /** By the key of the setting. */
  flags: Record<string, string | undefined>;
}

type Key = keyof Settings;
type Pair = [name: string, value: unknown];

/** A value as one source gave it. */
interface Entry {
  key: Key;
  value: unknown;
  /** Such as "the variable VNFM_SERVER_PORT". */
  origin: string;
}

const PREFIX = 'VNFM_';
const KEYS = Object.keys(Settings.shape) as Key[];
const KEY_BY_LETTERS = new Map(KEYS.map((key) => [lettersOf(key), key]));
const SECRET = /password|passphrase|secret|credential|(key|token)$/i;
/** Left blank, these would quietly fall back to something less safe, or to another key. */
const NEVER_BLANK: Partial<Record<Key, string>> = {
  'egress.allow': 'List the CIDRs to allow, or remove it to allow all but link-local and cloud metadata addresses.',
  'encryption.key': 'Give the key, or remove it to use the one in the data folder.',
  'data.dir': 'Name a folder, or remove it to use the default one.',
};
/** Every scalar stays text, so that a password such as 0123 survives. The schema of each setting converts it. */
const YAML_AS_TYPED = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag);
const MAX_YAML_KEYS = 10_000;
const MAX_YAML_DEPTH = 20;

/** Merges the sources: a flag beats a variable, which beats the file. Every wrong value is reported at once. */
export function loadSettings({ file, env, flags }: SettingsSources): { settings: Settings; warnings: string[] } {
  const warnings: string[] = [];
  const entries = [
    ...(file === undefined ? [] : fromFile(file, warnings)),
    ...fromVariables(env, warnings),
    ...fromFlags(flags),
  ].filter(({ key, value }) => !isBlank(value) || key in NEVER_BLANK);
  const winners = [...new Map(entries.map((entry) => [entry.key, trimmed(entry, warnings)])).values()];

  const faults = winners.flatMap((entry) => faultOf(entry) ?? []);
  if (faults.length > 0) throw new Problem('InvalidSetup', faults.join('\n'));
  const settings = Settings.parse(Object.fromEntries(winners.map(({ key, value }) => [key, value])));
  if (settings['egress.allow']?.length === 0) {
    warnings.push('egress.allow is an empty list, so every outbound request will be refused.');
  }
  return { settings, warnings };
}

/** `placement.softAffinity` gives VNFM_PLACEMENT_SOFT_AFFINITY. */
export function variableOf(key: string): string {
  const words = key.replace(/([a-z\d])([A-Z])/g, '$1_$2').replace(/[^A-Za-z\d]+/g, '_');
  return PREFIX + words.toUpperCase();
}

function fromFile(file: string, warnings: string[]): Entry[] {
  const entries = new Map<Key, Entry>();
  for (const [name, value] of readPairs(file)) {
    const key = keyOf(name);
    if (key) {
      if (entries.has(key)) warnings.push(`${file} sets ${key} more than once. The last value counts.`);
      if (isBlank(value)) warnings.push(`${file} gives ${key} no value, so it is ignored.`);
      entries.set(key, { key, value, origin: file });
    } else if (!isBlank(value) || !KEYS.some((known) => known.startsWith(`${name}.`))) {
      // In YAML, `password:x` without a space is all key.
      const shown = name.replace(/[:=].*/s, '');
      warnings.push(`${file} has the unknown setting ${shown}, which is ignored.${suggestion(shown, String)}`);
    }
  }
  return [...entries.values()];
}

function fromVariables(env: NodeJS.ProcessEnv, warnings: string[]): Entry[] {
  const entries: Entry[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (!name.startsWith(PREFIX) || value === undefined) continue;
    const rest = name.slice(PREFIX.length);
    const key = keyOf(rest);
    if (!key) {
      warnings.push(`The variable ${name} names no setting, and is ignored.${suggestion(rest, variableOf)}`);
    } else if (name !== variableOf(key) && !isBlank(env[variableOf(key)])) {
      warnings.push(`The variable ${name} is ignored, since ${variableOf(key)} is set.`);
    } else {
      entries.push({ key, value, origin: `the variable ${name}` });
    }
  }
  return entries;
}

function fromFlags(flags: SettingsSources['flags']): Entry[] {
  return Object.entries(flags).flatMap(([name, value]) => {
    const key = keyOf(name);
    if (!key) throw new Error(`A flag is bound to ${name}, which is not a setting.`);
    return value === undefined ? [] : { key, value, origin: 'the command line' };
  });
}

/** Case and separators do not count, which also makes `nfvo.username` a spelling of `nfvo.userName`. */
function keyOf(name: string): Key | undefined {
  return KEY_BY_LETTERS.get(lettersOf(name));
}

function lettersOf(name: string): string {
  return name.replace(/[._-]/g, '').toLowerCase();
}

/** Names the setting that ends with `name`, or differs from it in one short stretch. */
function suggestion(name: string, spell: (key: string) => string): string {
  const given = lettersOf(name);
  const near = KEYS.filter((key) => {
    const known = lettersOf(key);
    const longest = Math.max(known.length, given.length);
    let [head, tail] = [0, 0];
    while (head < longest && known[head] === given[head]) head++;
    while (tail < longest && known.at(-1 - tail) === given.at(-1 - tail)) tail++;
    return longest - head - tail <= 2 || known.endsWith(given);
  });
  return near.length === 1 ? ` Did you mean ${near.map((key) => spell(key)).join()}?` : '';
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

function trimmed(entry: Entry, warnings: string[]): Entry {
  const { key, value, origin } = entry;
  if (typeof value !== 'string') return entry;
  if (/^(["']).*\1$/.test(value.trim()))
    warnings.push(`${key}, from ${origin}, has quotes, which count as part of it.`);
  if (value === value.trim()) return entry;
  if (!SECRET.test(key)) return { ...entry, value: value.trim() };
  warnings.push(`${key}, from ${origin}, begins or ends with white space, which counts as part of it.`);
  return entry;
}

function faultOf({ key, value, origin }: Entry): string | undefined {
  const subject = `The setting ${key}, from ${origin},`;
  if (isBlank(value)) return `${subject} is empty. ${NEVER_BLANK[key] ?? ''}`;
  if (typeof value === 'string' && value.includes('\uFFFD')) {
    return `${subject} has a character that is not UTF-8. Save it as UTF-8.`;
  }
  const issue = Settings.shape[key].safeParse(value).error?.issues[0];
  if (!issue) return undefined;
  const wrong: unknown = Array.isArray(value) && typeof issue.path[0] === 'number' ? value[issue.path[0]] : value;
  // A URL may carry a password before its @, or a token in its query.
  const shown =
    typeof wrong === 'string' && !SECRET.test(key) && !/[@?]/.test(wrong) ? ` (${JSON.stringify(wrong)})` : '';
  const expected = issue.message.replace(/^.*?expected/, 'expected').replace(/, received .*/, '');
  const cure = typeof wrong === 'string' ? 'Correct or remove it.' : 'In YAML, quote text that begins with { or [.';
  return `${subject} has a wrong value${shown}: ${expected}. ${cure}`;
}

function readPairs(file: string): Pair[] {
  const text = readText(file);
  const firstSetting = /^[ \t]*[^\s#!].*/m.exec(text)?.[0] ?? '';
  const isProperties = /\.properties$/i.test(file) || (!/\.ya?ml$/i.test(file) && /^[^:]*=/.test(firstSetting));
  return isProperties ? parseProperties(text) : parseYaml(text, file);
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

function parseYaml(text: string, file: string): Pair[] {
  const refuse = (cause: string): Problem => new Problem('InvalidSetup', `The settings file ${file} ${cause}`);
  let documents: unknown[];
  try {
    // Text pasted from a web page has no-break spaces, which YAML would take for part of a key.
    const spaced = text.replace(/^[ \u00A0]*(?:[\w.-]+:|-)?[ \u00A0]*/gm, (lead) => lead.replaceAll('\u00A0', ' '));
    documents = loadAll(spaced, { schema: YAML_AS_TYPED });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The library's message quotes the file, and its reason may name a "tag" or an "alias" that is really a password.
    const reason = /^[a-z -]*/i.exec(error.reason)?.[0].trim() ?? '';
    const line = (error.mark?.line ?? 0) + 1;
    throw refuse(`is not valid YAML at line ${line}: ${reason}. Indent with spaces, and quote values with symbols.`);
  }

  const pairs: Pair[] = [];
  let keys = 0;
  const flatten = (mapping: object, path: string[]): void => {
    for (const [part, value] of Object.entries(mapping) as Pair[]) {
      if (++keys > MAX_YAML_KEYS || path.length > MAX_YAML_DEPTH) throw refuse('expands too far. Check its aliases.');
      const name = [...path, part].join('.');
      const isSection = !keyOf(name) || KEYS.some((key) => key.startsWith(`${name}.`));
      if (isMapping(value) && isSection) flatten(value, [...path, part]);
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

function isMapping(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
