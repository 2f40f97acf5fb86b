/** The files that people write for a request. No message quotes them, as they may hold secrets. */
import { loadAll, YAMLException } from 'js-yaml';
import { Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { readTextFile } from '../secret.js';
import { AS_TYPED, isMapping, lineOf } from '../yaml.js';

const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)\s*=\s*(.*)$/;
const FORMS = 'Write KEY: VALUE or KEY=VALUE on each line, or a JSON object.';

type Refuse = (cause: string, cure?: string) => Problem;

/** Inputs as YAML, as JSON, or as lines of KEY=VALUE. */
export async function readParamFile(file: string): Promise<KeyValuePairs> {
  const refuse: Refuse = (cause, cure = FORMS) => new Problem('InvalidRequest', `${file} ${cause}. ${cure}`);
  const text = await readTextFile(file, '--param-file');
  const lines = text.split('\n').map((line) => line.trim());
  const first = lines.find((line) => !isRemark(line)) ?? '';
  const inputs = ASSIGNMENT.test(first) ? assignments(lines, refuse) : mapping(text, refuse);
  const { additionalParams: inner, ...rest } = inputs;
  if (!isMapping(inner)) return inputs;
  if (Object.keys(rest).length === 0) return inner;
  throw refuse('holds a whole request', 'Give it as --request.');
}

/** The body of a request, as JSON or YAML. */
export async function readRequestFile(file: string | undefined): Promise<KeyValuePairs> {
  if (file === undefined) return {};
  const refuse: Refuse = (cause, cure = 'Write the body of the request as JSON or YAML.') =>
    new Problem('InvalidRequest', `${file} ${cause}. ${cure}`);
  const text = await readTextFile(file, '--request');
  const blank = text.split('\n').findIndex((line) => line.includes('<FILL IN:'));
  if (blank >= 0) throw refuse(`still has a "<FILL IN: ...>" at line ${blank + 1}`, 'Replace or remove each.');
  return mapping(text, refuse);
}

function isRemark(line: string): boolean {
  return line === '' || line.startsWith('#');
}

function assignments(lines: string[], refuse: Refuse): KeyValuePairs {
  const inputs = new Map<string, unknown>();
  for (const [index, line] of lines.entries()) {
    if (isRemark(line)) continue;
    const at = `at line ${index + 1}`;
    const [, key, written = ''] = ASSIGNMENT.exec(line) ?? [];
    if (key === undefined) throw refuse(`has no KEY=VALUE ${at}`, 'Write each input so, on one line.');
    if (inputs.has(key)) throw refuse(`gives ${key} a second time ${at}`, 'Give it once.');
    inputs.set(
      key,
      valueOf(written, (cause, cure) => refuse(`has ${cause} ${at}`, cure)),
    );
  }
  return Object.fromEntries(inputs);
}

/** What is in quotes is taken as it stands. Outside them, a # after a space begins a remark. */
function valueOf(written: string, refuse: Refuse): unknown {
  const inQuotes = /^(["'])(.*?)\1(?:\s+#.*)?$/.exec(written)?.[2];
  if (inQuotes !== undefined) return inQuotes;
  if (/^["']/.test(written)) throw refuse('a quote that is not closed', 'Close it, or write the file as YAML.');
  if (/^[“‘„]/.test(written)) throw refuse('a value in curly quotes', 'Use straight ones.');
  const value = written.replace(/\s+#.*/, '');
  if (!/^[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    throw refuse('a list or map that is not JSON', 'Write it as JSON or, if it is text, put it in quotes.');
  }
}

/** YAML's scalars stay text. The VNFD's types turn them into numbers and booleans. */
function mapping(text: string, refuse: Refuse): KeyValuePairs {
  const json = parsedJson(text);
  let documents: unknown[] = [];
  try {
    documents = loadAll(text, { schema: AS_TYPED, maxAliases: 100 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const at = `at line ${lineOf(error)}`;
    if (/duplicate/.test(error.reason)) throw refuse(`gives a name a second time ${at}`, 'Give it once.');
    if (json === undefined) refuseCopied(text, refuse);
    if (json === undefined)
      throw refuse(
        `is not valid YAML or JSON ${at}`,
        'Check its quotes, brackets and indentation, which takes no tabs.',
      );
  }
  const [content, another] =
    json === undefined ? documents.filter((one) => one !== null && one !== '') : [asWritten(json, documents[0])];
  if (content === undefined) throw refuse('is empty');
  if (another !== undefined) throw refuse('holds several documents', 'Keep one.');
  if (!isMapping(content)) refuseCopied(text, refuse);
  if (!isMapping(content)) throw refuse('does not give names with their values');
  if (json === undefined) refuseSlips(content, refuse);
  return content;
}

/** A number that JSON would round or shorten, such as a serial number or 1.10, stays the text that YAML has read. */
function asWritten(json: unknown, yaml: unknown): unknown {
  if (typeof json === 'number') return typeof yaml === 'string' && yaml !== String(json) ? yaml : json;
  if (Array.isArray(json)) return json.map((item, index) => asWritten(item, Array.isArray(yaml) && yaml[index]));
  if (!isMapping(json) || !isMapping(yaml)) return json;
  return Object.fromEntries(Object.entries(json).map(([name, member]) => [name, asWritten(member, yaml[name])]));
}

/** What comes along with text from a web page or a chat, and is hard to see or easy to overlook. */
function refuseCopied(text: string, refuse: Refuse): void {
  const traces: [RegExp, string, string][] = [
    [/^\s*```/, 'a line of backticks', 'Remove it.'],
    [/^\s*\/[/*]/, 'a remark that neither YAML nor JSON allows', 'Begin it with #, or remove it.'],
    [/^ *\u00a0|:\u00a0/, 'a no-break space', 'Replace it with a plain one.'],
  ];
  for (const [index, line] of text.split('\n').entries()) {
    const [, cause, cure] = traces.find(([pattern]) => pattern.test(line)) ?? [];
    if (cause) throw refuse(`has ${cause} at line ${index + 1}`, cure);
  }
}

/** YAML reads almost anything, so what was meant as JSON or as KEY=VALUE would be misread without a word. */
function refuseSlips(content: KeyValuePairs, refuse: Refuse): void {
  for (const [name, value] of Object.entries(content)) {
    if (/[“”‘’„]/.test(name) || (typeof value === 'string' && /^[“‘„].*[”’“]$/s.test(value)))
      throw refuse('has curly quotes', 'Use straight ones.');
    if (/[=:]|^\/[/*]|^\s|\s$/.test(name))
      throw refuse(
        'has a name with =, :, // or an unusual space',
        'Write KEY: VALUE, with one plain space after the colon.',
      );
  }
}

function parsedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
