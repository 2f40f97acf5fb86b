import { pathFinder } from '../csar/files.js';
import { type Findings, PackageRefusal } from '../findings.js';
import type { DescriptorSource } from '../model.js';
import { importsOf, isEtsiTypeFile } from './imports.js';
import { mapOf, parseYaml, textOf, type YamlMap } from './yaml.js';

/** One file of a descriptor: a TOSCA service template. */
export interface Template {
  file: string;
  content: YamlMap;
}

const TOP_KEYS =
  /^(tosca_definitions_version|namespace|description|metadata|template_\w+|dsl_definitions|repositories|imports|\w+_types|topology_template)$/;
const TOPOLOGY_KEYS =
  /^(description|inputs|outputs|substitution_mappings|(node|relationship)_templates|groups|policies)$/;

/** The entry file first. Refuses at once if a file is unusable, as every later fault might only follow from that. */
export function loadTemplates(source: DescriptorSource, findings: Findings): Template[] {
  const texts = new Map(source.files.map(({ path, text }) => [path, text]));
  const find = pathFinder([...texts.keys()]);
  const loaded = new Map<string, YamlMap | undefined>();
  const missed: string[] = [];

  function load(file: string, importers: string[]): void {
    if (importers.includes(file)) {
      const cycle = [...importers.slice(importers.indexOf(file)), file].join(' -> ');
      findings.fault(file, `The imports form a cycle (${cycle}). Move what these files share to a file of its own.`);
    }
    if (loaded.has(file)) return;
    const content = parseYaml(file, texts.get(file) ?? '', findings);
    const isUsable = content !== undefined && checkDialect(file, content, file === source.entry, findings);
    loaded.set(file, isUsable ? content : undefined);
    if (!isUsable) return;
    checkKeys(file, content, findings);
    for (const { candidates, ifAbsent } of importsOf(file, content, findings)) {
      const found = candidates.map(find).find((path) => path !== undefined);
      if (found !== undefined) load(found, [...importers, file]);
      else if (ifAbsent) missed.push(`${file}: ${ifAbsent}`);
    }
  }

  for (const file of [source.entry, ...source.otherDefinitions.filter((path) => !isEtsiTypeFile(path))]) load(file, []);
  const templates = [...loaded].flatMap(([file, content]) => (content ? [{ file, content }] : []));
  if (missed.length > 0 || templates.length < loaded.size) throw new PackageRefusal([...findings.faults, ...missed]);
  return templates;
}

function checkDialect(file: string, content: YamlMap, isEntry: boolean, findings: Findings): boolean {
  const version = textOf(content.get('tosca_definitions_version'))?.trim();
  if (version === undefined ? !isEntry : /^tosca_simple_yaml_1_[0-3](_\d)?$/.test(version)) return true;
  const cause = version === undefined ? 'is missing' : `is ${version}, which is not a version that SOL001 uses`;
  findings.fault(
    file,
    `tosca_definitions_version ${cause}. Supply a SOL001 VNFD, in tosca_simple_yaml_1_2 or tosca_simple_yaml_1_3.`,
  );
  return false;
}

function checkKeys(file: string, content: YamlMap, findings: Findings): void {
  const ignore = (key: string): void => findings.warn(file, `The section ${key} is ignored. Check its spelling.`);
  for (const key of content.keys()) {
    if (TOP_KEYS.test(key)) continue;
    if (TOPOLOGY_KEYS.test(key)) findings.fault(file, `${key} stands outside topology_template. Indent it.`);
    else ignore(key);
  }
  for (const key of mapOf(content.get('topology_template')).keys()) {
    if (!TOPOLOGY_KEYS.test(key)) ignore(key);
  }
}
