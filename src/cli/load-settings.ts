import { Problem } from '../schemas/errors.js';
import { Settings } from '../schemas/settings.js';
import { isBlank, readPairs } from './settings-file.js';

export interface SettingsSources {
  /** YAML or `.properties`. */
  file?: string;
  env: NodeJS.ProcessEnv;
  /** By the key of the setting. */
  flags: Record<string, string | undefined>;
}

type Key = keyof Settings;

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
  'security.user.name': 'Give the name, or remove it and security.user.password.',
  'data.dir': 'Name a folder, or remove it to use the default one.',
};

/** ESC's keys that have no meaning here, with what stands in their place. */
const SUPERSEDED: [RegExp, string][] = [
  [/^(nfvo\.grantRequest\.retry|retry\.simple)\./, 'operation.retrySeconds says how long a call is tried again.'],
  [/^server\.host\.preferInet6$/, 'The address is never derived: give it in server.host.'],
  [
    /^(server\.ssl|ssl|https\.(key|trust)store)/i,
    'Certificates are PEM files: see server.tls.certFile and certificate.caFile.',
  ],
];
/** These are for the commands that call a server. */
const CLIENTS_VARIABLES = ['VNFM_URL', 'VNFM_CLIENT_ID', 'VNFM_CLIENT_SECRET', 'VNFM_CA_FILE'];

interface LoadedSettings {
  settings: Settings;
  warnings: string[];
  /** For each setting that does not have its default. */
  origins: Partial<Record<Key, string>>;
}

/** Merges the sources: a flag beats a variable, which beats the file. Every wrong value is reported at once. */
export function loadSettings({ file, env, flags }: SettingsSources): LoadedSettings {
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
  return { settings, warnings, origins: Object.fromEntries(winners.map(({ key, origin }) => [key, origin])) };
}

/** A `mapping.*` setting holds the name of a secret, not a secret. */
export function isSecretSetting(key: string): boolean {
  return SECRET.test(key) && !key.startsWith('mapping.');
}

/** `placement.softAffinity` gives VNFM_PLACEMENT_SOFT_AFFINITY. */
export function variableOf(key: string): string {
  const words = key.replace(/([a-z\d])([A-Z])/g, '$1_$2').replace(/[^A-Za-z\d]+/g, '_');
  return PREFIX + words.toUpperCase();
}

function fromFile(file: string, warnings: string[]): Entry[] {
  const entries = new Map<Key, Entry>();
  const isSection = (name: string): boolean => !keyOf(name) || KEYS.some((key) => key.startsWith(`${name}.`));
  for (const [name, value] of readPairs(file, isSection)) {
    const key = keyOf(name);
    if (key) {
      if (entries.has(key)) warnings.push(`${file} sets ${key} more than once. The last value counts.`);
      if (isBlank(value)) warnings.push(`${file} gives ${key} no value, so it is ignored.`);
      entries.set(key, { key, value, origin: file });
    } else if (!isBlank(value) || !KEYS.some((known) => known.startsWith(`${name}.`))) {
      // In YAML, `password:x` without a space is all key.
      const shown = name.replace(/[:=].*/s, '');
      const instead = SUPERSEDED.find(([pattern]) => pattern.test(shown))?.[1];
      if (instead) warnings.push(`${file} sets ${shown}, which is ignored. ${instead}`);
      else warnings.push(`${file} has the unknown setting ${shown}, which is ignored.${suggestion(shown, String)}`);
    }
  }
  return [...entries.values()];
}

function fromVariables(env: NodeJS.ProcessEnv, warnings: string[]): Entry[] {
  const entries: Entry[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (!name.startsWith(PREFIX) || value === undefined || CLIENTS_VARIABLES.includes(name)) continue;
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
  return name.replace(/[._[\]-]/g, '').toLowerCase();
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

function trimmed(entry: Entry, warnings: string[]): Entry {
  const { key, value, origin } = entry;
  if (typeof value !== 'string') return entry;
  if (/^(["']).*\1$/.test(value.trim()))
    warnings.push(`${key}, from ${origin}, has quotes, which count as part of it.`);
  if (value === value.trim()) return entry;
  if (!isSecretSetting(key)) return { ...entry, value: value.trim() };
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
    typeof wrong === 'string' && !isSecretSetting(key) && !/[@?]/.test(wrong) ? ` (${JSON.stringify(wrong)})` : '';
  const expected = issue.message.replace(/^.*?expected/, 'expected').replace(/, received .*/, '');
  const cure = typeof wrong === 'string' ? 'Correct or remove it.' : 'In YAML, quote text that begins with { or [.';
  return `${subject} has a wrong value${shown}: ${expected}. ${cure}`;
}
