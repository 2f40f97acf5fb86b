import { isUrl } from '../csar/files.js';
import { checkTemplate } from '../day0/template.js';
import type { TemplateValue } from '../day0/template-data.js';
import type { Findings } from '../findings.js';
import type { Day0File } from '../model.js';
import { callOf } from '../tosca/functions.js';
import type { Element } from '../tosca/topology.js';
import { recordOf, type Value } from '../tosca/value.js';
import { candidatesOf, type Day0Shelf, type ShelvedFile } from './day0-shelf.js';

const USER_DATA = '--user-data';
const BUILT_IN = /\$!?\{?NICID_/;
/** SOL001 2.5.1 lets `boot_data` be either the data or the path of a file. */
const PATH_LIKE = /^(?:\.{1,2}[/\\]\S{1,999}|[\w:/\\.-]{1,999}\.[a-z]\w{0,7})$/i;

const templateFaults = new WeakMap<ShelvedFile, ReturnType<typeof checkTemplate>>();

/** One file for the VM, as either dialect describes it. */
interface Entry {
  value: Value;
  destination: string;
  variables: Record<string, TemplateValue>;
  /** Cisco's data is a template even without variables. */
  isTemplate: boolean;
  source: { path: Value } | { text: Value };
}

/** Cisco's `config_data` and SOL001's `boot_data`. */
export function readDay0Files({ properties }: Element, shelf: Day0Shelf, findings: Findings): Day0File[] {
  const configData = properties.get('vendor_section', 'cisco_esc', 'config_data');
  if (dependsOnInput(configData)) shelf.expect('', configData.place.file);
  const entries = [
    ...configData.namedItems().map(([destination, value]) => configEntry(destination, value)),
    ...bootEntries(properties.get('boot_data'), shelf),
  ];
  const destinations = new Set<string>();
  return entries.flatMap((entry) => {
    const { value, destination, source } = entry;
    if (destinations.has(destination)) value.fault(`is a second source for ${destination}. Keep one of them.`);
    if (!/^[^\p{Cc}]{1,255}$/u.test(destination) || destination.split(/[/\\]/).includes('..')) {
      value.fault(`has an unfit destination. Give ${USER_DATA}, or a path of up to 255 characters without "..".`);
    }
    destinations.add(destination);
    return ('path' in source ? fromFile(entry, source.path, shelf, findings) : fromText(entry, source.text)) ?? [];
  });
}

function configEntry(destination: string, value: Value): Entry {
  const [file, data] = [value.get('file'), value.get('data')];
  const variables = variablesOf(value.get('variables'));
  if (file.isGiven && data.isGiven && !file.isUnknown) value.fault('has both file and data. Keep one of them.');
  if (file.written === undefined && data.written === undefined) {
    value.fault('has no content. Give it a file or data; encrypted_data and file locators are not supported.');
  }
  return {
    value,
    destination,
    variables,
    isTemplate: true,
    source: data.isGiven && !file.isGiven ? inline(data) : { path: file },
  };
}

function bootEntries(value: Value, shelf: Day0Shelf): Entry[] {
  if (!(value.content instanceof Map)) {
    if (!value.isGiven) return [];
    const text = value.text() ?? '';
    // What a request sends is the data itself, unless the package has such a file.
    const isPath =
      PATH_LIKE.test(text) && (value.input === undefined || shelf.find(candidatesOf(text, value.place.file)));
    const source = isPath ? { path: value } : inline(value);
    return [{ value, destination: USER_DATA, variables: {}, isTemplate: false, source }];
  }
  const data = value.get('content_or_file_data');
  const [content, path] = [data.get('content'), data.get('source_path')];
  if (content.isGiven && path.isGiven && !path.isUnknown) data.fault('has both content and source_path. Keep one.');
  if (data.isGiven && content.written === undefined && path.written === undefined) {
    data.fault('has no content. Give it content or a source_path.');
  }
  const variables = variablesOf(data.get('data'));
  const destination = data.get('destination_path').text() ?? USER_DATA;
  const source = content.isGiven ? inline(content) : { path };
  return data.isGiven ? [{ value, destination, variables, isTemplate: data.get('data').isGiven, source }] : [];
}

function inline(value: Value): Entry['source'] {
  return callOf(value.written)?.[0] === 'get_artifact' && value.place.input === undefined
    ? { path: value }
    : { text: value };
}

function variablesOf(value: Value): Record<string, TemplateValue> {
  return recordOf(value.namedItems().map(([name, variable]) => [name.replace(/^\$\{?|\}$/g, ''), variable]));
}

function fromFile(entry: Entry, path: Value, shelf: Day0Shelf, findings: Findings): Day0File | undefined {
  const { destination, variables, isTemplate } = entry;
  const file = fileOf(path, shelf, findings);
  if (!file) return undefined;
  const { path: origin, text, base64 } = file;
  if (file.isEncodingGuessed) {
    findings.warn(origin, 'The file is not UTF-8, and was read as Windows-1252. Save it as UTF-8.');
  }
  if (text === undefined && Object.keys(variables).length > 0) {
    path.warn(`is the binary file ${origin}, which is delivered as it is, without its variables.`);
  }
  if (text !== undefined && !isTemplate) findings.spendOn(origin, text);
  if (text === undefined || !(isTemplate || BUILT_IN.test(text))) return { destination, origin, render: false, base64 };

  const faults = templateFaults.get(file) ?? checkTemplate(text);
  templateFaults.set(file, faults);
  for (const { line, message } of faults) findings.fault(`${origin}, line ${line}`, message);
  return { destination, origin, render: true, template: text, variables };
}

function fileOf(path: Value, shelf: Day0Shelf, findings: Findings): ShelvedFile | undefined {
  const descriptor = path.place.file;
  if (dependsOnInput(path)) {
    const [first] = partsOf(path);
    shelf.expect(first && !dependsOnInput(first) ? (first.text() ?? '') : '', descriptor);
  }
  const reference = path.text();
  if (reference === undefined) return undefined;
  const candidates = candidatesOf(reference, descriptor);
  const file = shelf.find(candidates);
  if (file) return file;
  if (candidates.length === 0 && !isUrl(reference)) {
    path.fault(`names ${reference}, which leads out of the package. Put the file in the package.`);
  } else {
    const cause = candidates.length === 0 ? 'is a URL, and URLs are never fetched' : 'is not in the package';
    const cure = `Add it${candidates[0] ? ` as ${candidates[0]}` : ' to the package'}: no VM can be made without it.`;
    findings.lack(path.where, `The day-0 file ${reference} of ${path.place.owner} ${cause}. ${cure}`);
  }
  return undefined;
}

function fromText({ destination, variables, isTemplate }: Entry, value: Value): Day0File | undefined {
  if (value.text() === undefined) return undefined;
  const origin = `${value.place.file}, ${destination} of ${value.place.owner}`;
  const parts = partsOf(value);
  const isWritten = (part: Value): boolean => part.input === undefined;
  // An input is data, and its `$` and `#` stay text, unless the VNFD has variables for it as a whole.
  const isInputTemplate = parts.length === 1 && Object.keys(variables).length > 0;
  const hasTemplateText = parts.some((part) => isWritten(part) && (isTemplate || BUILT_IN.test(part.exactText())));
  if (!isInputTemplate && !hasTemplateText) {
    return { destination, origin, render: false, base64: Buffer.from(value.exactText()).toString('base64') };
  }
  const all = { ...variables };
  const texts = parts.map((part, index) => {
    if (isInputTemplate || isWritten(part)) return part.exactText();
    all[`VNFD_PART_${index}`] = part.exactText();
    return `\${VNFD_PART_${index}}`;
  });
  const template = texts.join('');
  for (const { line, message } of checkTemplate(template)) value.fault(`has a fault in its line ${line}: ${message}`);
  return { destination, origin, render: true, template, variables: all };
}

/** The arguments of `concat`, or else the value alone. */
function partsOf(value: Value): Value[] {
  const [name, args] = (value.place.input === undefined ? callOf(value.written) : undefined) ?? [];
  return name === 'concat' ? value.child(name, args).items() : [value];
}

function dependsOnInput(value: Value): boolean {
  return value.isUnknown || value.input !== undefined;
}
