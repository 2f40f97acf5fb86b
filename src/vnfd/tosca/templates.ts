import { pathFinder } from '../csar/files.js';
import { type Findings, PackageRefusal } from '../findings.js';
import type { DescriptorSource } from '../model.js';
import { importsOf, isEtsiTypeFile } from './imports.js';
import { type Locator, locatorOf } from './lines.js';
import { mapOf, parseYaml, textOf, type YamlMap } from './yaml.js';

/** One file of a descriptor: a TOSCA service template. */
export interface Template {
  file: string;
  content: YamlMap;
  locate: Locator;
}

const TOP_KEYS =
  /^(tosca_definitions_version|namespace|description|metadata|template_\w+|dsl_definitions|repositories|imports|\w+_types|topology_template)$/;
const TOPOLOGY_KEYS =
  /^(description|inputs|outputs|substitution_mappings|(node|relationship)_templates|groups|policies)$/;

/** The entry file first. Refuses at once if a file is unusable, as every later fault might only follow from that. */
export function loadTemplates(source: DescriptorSource, findings: Findings): Template[] {
  const texts = new Map(source.files.map(({ path, text }) => [path, text]));
  const find = pathFinder([...texts.keys()]);
  const loaded = new Map<string, Template | undefined>();
  const missed: string[] = [];

  function load(file: string, importers: string[]): void {
    if (loaded.has(file)) return;
    const text = texts.get(file) ?? '';
    const content = parseYaml(file, text, findings);
    const template = content && { file, content, locate: locatorOf(file, text) };
    const isUsable = template !== undefined && checkDialect(template, file === source.entry, findings);
    loaded.set(file, isUsable ? template : undefined);
    if (!isUsable) return;
    checkKeys(template, findings);
    const chain = [...importers, file];
    for (const { candidates, ifAbsent, where } of importsOf(template, findings)) {
      const found = candidates.map(find).find((path) => path !== undefined);
      if (found === undefined) {
        if (ifAbsent) missed.push(`${where()}: ${ifAbsent}`);
      } else if (chain.includes(found)) {
        const cycle = [...chain.slice(chain.indexOf(found)), found].join(' -> ');
        findings.fault(
          where(),
          `The imports form a cycle (${cycle}). Move what these files share to a file of its own.`,
        );
      } else {
        load(found, chain);
      }
    }
  }

  for (const file of [source.entry, ...source.otherDefinitions.filter((path) => !isEtsiTypeFile(path))]) load(file, []);
  const templates = [...loaded.values()].filter((template) => template !== undefined);
  if (missed.length > 0 || templates.length < loaded.size) throw new PackageRefusal([...findings.faults, ...missed]);
  return templates;
}

function checkDialect({ content, locate }: Template, isEntry: boolean, findings: Findings): boolean {
  const version = textOf(content.get('tosca_definitions_version'))?.trim();
  if (version === undefined ? !isEntry : /^tosca_simple_yaml_1_[0-3](_\d)?$/.test(version)) return true;
  const cause = version === undefined ? 'is missing' : `is ${version}, which is not a version that SOL001 uses`;
  findings.fault(
    locate(['tosca_definitions_version']),
    `tosca_definitions_version ${cause}. Supply a SOL001 VNFD, in tosca_simple_yaml_1_2 or tosca_simple_yaml_1_3.`,
  );
  return false;
}

function checkKeys({ content, locate }: Template, findings: Findings): void {
  const ignore = (key: string, ...parents: string[]): void =>
    findings.warn(locate([...parents, key]), `The section ${key} is ignored. Check its spelling.`);
  for (const key of content.keys()) {
    if (TOP_KEYS.test(key)) continue;
    if (TOPOLOGY_KEYS.test(key)) findings.fault(locate([key]), `${key} stands outside topology_template. Indent it.`);
    else ignore(key);
  }
  for (const key of mapOf(content.get('topology_template')).keys()) {
    if (!TOPOLOGY_KEYS.test(key)) ignore(key, 'topology_template');
  }
}
