/** What a flavour still needs, all at once and as the flags that give it. */
import { isProblem, Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import type { FlavourOutline } from '../../vnfd/model.js';
import { likeliest } from '../../vnfd/spelling.js';
import { printable } from '../terminal.js';
import { quoted } from '../remote.js';
import { isMapping } from '../yaml.js';
import { cpsIn } from './networks.js';

export function refuseMissingInputs(outline: FlavourOutline, request: KeyValuePairs): void {
  const given = isMapping(request.additionalParams) ? request.additionalParams : {};
  const isBlank = (value: unknown): boolean => value === null || (typeof value === 'string' && value.trim() === '');
  const missing = outline.requiredInputs.filter((name) => !Object.hasOwn(given, name) || isBlank(given[name]));
  if (missing.length === 0) return;
  const others = Object.keys(given).filter((name) => !outline.requiredInputs.includes(name));
  const params = missing.map((name) => {
    const typed = likeliest(name, others);
    return `--param ${quoted(`${name}=VALUE`)}${typed === undefined ? '' : `    (and not ${typed})`}`;
  });
  throw needing(`Flavour ${outline.flavourId} needs more.`, unconnected(outline, request), params);
}

/** Some connection points may do without a network, so it is the server's refusal that says which need one. */
export function withNetworkFlags(error: unknown, outline: FlavourOutline, request: KeyValuePairs): unknown {
  if (!isProblem(error, 'InvalidRequest')) return error;
  const [, list] =
    /(?:have no network|no external connection point .* Use one of): (.*?)\.(?: |$)/.exec(error.message) ?? [];
  const named = list?.replace(/ and \d+ more$/, '').split(', ') ?? [];
  const missing = unconnected(outline, request).filter((cp) => named.includes(cp));
  if (missing.length === 0) return error;
  const unknown = cpsIn(request.extVirtualLinks).find((cp) => error.message.includes(`"${cp}"`));
  const cause = unknown === undefined ? 'needs more' : `has no external connection point ${unknown}`;
  return needing(`Flavour ${outline.flavourId} ${cause}.`, missing, []);
}

function unconnected({ externalCps }: FlavourOutline, request: KeyValuePairs): string[] {
  const connected = cpsIn(request.extVirtualLinks);
  return [...new Set(externalCps)].filter((cp) => !connected.includes(cp));
}

function needing(cause: string, cps: string[], params: string[]): Problem {
  const flags = [...cps.map((cp) => `--network ${quoted(`${cp}=NETWORK`)}`), ...params];
  const note = cps.length > 0 ? ['NETWORK is the name or id of a network on the VIM.'] : [];
  return new Problem('InvalidRequest', printable([`${cause} Add:`, ...flags.map((flag) => `  ${flag}`), ...note]));
}
