import { listOf, Problem } from '../schemas/errors.js';
import { type Admission, Findings, PackageRefusal, shortened } from './findings.js';
import { type Day0Reference, Day0Shelf } from './flavour/day0-shelf.js';
import { readFlavour } from './flavour/flavour.js';
import { outlineOf } from './flavour/outline.js';
import { flavourIdOf, hasFlavourId, identityOf } from './identity.js';
import type { DescriptorSource, Flavour, FlavourOutline, Vnfd } from './model.js';
import { Inputs } from './tosca/inputs.js';
import { loadTemplates, type Template } from './tosca/templates.js';
import { Topology } from './tosca/topology.js';
import { mapOf } from './tosca/yaml.js';

/** The files of a VNFD. `top` holds the VNF's node; in a VNFD of one file it is also the flavour (SOL001 6.11). */
interface Descriptor {
  templates: Template[];
  top: Template;
  shelf: Day0Shelf;
}

/** Reads and checks a SOL001 VNFD, with every flavour. Throws `InvalidPackage`. */
export function parseVnfd(source: DescriptorSource, admission?: Admission): Vnfd {
  return readVnfd(source, new Day0Shelf(source.day0Files), admission);
}

/** The files that the day-0 data of a VNFD names, as far as its faults let that be seen. */
export function day0References(source: DescriptorSource): Day0Reference[] {
  const references: Day0Reference[] = [];
  if (!source.files.some(({ text }) => /config_data|boot_data/.test(text))) return references;
  try {
    readVnfd(source, new Day0Shelf([], references));
  } catch (error) {
    if (!(error instanceof PackageRefusal)) throw error;
  }
  return references;
}

function readVnfd(source: DescriptorSource, shelf: Day0Shelf, admission?: Admission): Vnfd {
  const findings = new Findings(admission);
  const templates = loadTemplates(source, findings);
  const topologies = templates.filter(({ content }) => mapOf(content.get('topology_template')).size > 0);
  const [top] = topologies;
  if (!top) {
    const fault = `${source.entry}: There is no topology_template. Make the file with the VNF's node the entry file.`;
    throw new PackageRefusal([...findings.faults, fault]);
  }

  const descriptor = { templates, top, shelf };
  const identity = identityOf(open(descriptor, top, findings));
  const flavours = new Map<string, Template>();
  const outlines: FlavourOutline[] = [];
  for (const { id, template } of flavourTemplates(descriptor, topologies, findings)) {
    const twin = id === undefined ? undefined : flavours.get(id);
    if (twin) {
      const where = template.locate(['topology_template', 'substitution_mappings']);
      findings.fault(where, `${twin.file} has the same flavour_id, ${id ?? ''}. Give each its own.`);
    }
    const { flavour, inputs } = read(descriptor, template, id ?? '', {}, findings);
    if (id !== undefined) flavours.set(id, template);
    outlines.push(outlineOf(flavour, [...inputs.missing].sort()));
  }
  findings.refuseIfFaulty();

  return {
    identity,
    flavourIds: [...flavours.keys()],
    outlines,
    warnings: shortened([...(source.warnings ?? []), ...findings.absences, ...findings.warnings]),
    flavour(flavourId, inputs) {
      const template = flavours.get(flavourId);
      if (template) return requestedFlavour(descriptor, template, flavourId, inputs);
      const cause = `flavourId "${flavourId}" is not a flavour of VNFD ${identity.vnfdId}.`;
      throw new Problem('InvalidRequest', `${cause} Use one of: ${listOf(flavours.keys())}.`);
    },
  };
}

function flavourTemplates(
  descriptor: Descriptor,
  topologies: Template[],
  findings: Findings,
): { id: string | undefined; template: Template }[] {
  const { top } = descriptor;
  // Readings of their own, so that an input that only names the flavour is not demanded of requests.
  const all = topologies.map((template) => {
    const topology = open(descriptor, template, findings);
    return { template, topology, hasVdus: topology.all('Vdu.Compute').length > 0 };
  });
  const chosen = all.filter(
    ({ template, topology, hasVdus }) => hasVdus || (template !== top && topology.mappings.isGiven),
  );
  const isAmended = chosen.some(({ hasVdus }) => !hasVdus);
  for (const { topology } of all.filter((file) => !chosen.includes(file))) {
    const ignored = topology.elements.filter(({ kind }) => kind !== 'VNF').map(({ id }) => id);
    if (ignored.length === 0) continue;
    findings.warn(topology.where(), `Nothing is made for ${listOf(ignored)}. Move them to the file of a flavour.`);
  }
  const flavours = (chosen.length > 0 ? chosen : all.slice(0, 1)).map(({ template, topology, hasVdus }) => {
    // The top file of ESC's layout need not be a flavour by itself.
    const isUnnamed = template === top && hasVdus && isAmended && !hasFlavourId(topology);
    return isUnnamed ? undefined : { id: flavourIdOf(topology), template, hasVdus };
  });
  const amendedIds = new Set(flavours.filter((flavour) => flavour?.hasVdus === false).map((flavour) => flavour?.id));
  return flavours
    .filter((flavour) => flavour !== undefined)
    .filter(({ id, template, hasVdus }) => !(template === top && hasVdus && amendedIds.has(id)));
}

/** The package has passed with its defaults, so whatever is wrong now comes from the request, or is an absent file. */
function requestedFlavour(
  descriptor: Descriptor,
  template: Template,
  id: string,
  given: Record<string, unknown>,
): Flavour {
  const findings = new Findings();
  const complaints: string[] = [];
  try {
    const { flavour, inputs } = read(descriptor, template, id, given, findings);
    const warnings = inputs
      .nearMisses()
      .map(({ given: name, meant }) => `additionalParams has ${name}, which is not an input. Did you mean ${meant}?`);
    if (inputs.missing.size + findings.faults.size + findings.absences.size === 0) {
      return warnings.length > 0 ? { ...flavour, warnings } : flavour;
    }
    if (inputs.missing.size > 0) {
      const missing = [...inputs.missing].sort().join(', ');
      complaints.push(`additionalParams lacks ${missing}, which flavour ${id} needs. Give a value for each.`);
    }
    complaints.push(...warnings);
  } catch (error) {
    if (!(error instanceof PackageRefusal)) throw error;
    findings.faults.add(error.message);
  }
  if (findings.faults.size > 0) {
    complaints.push(`additionalParams does not fit flavour ${id}.`, ...shortened([...findings.faults]));
  }
  throw new Problem('InvalidRequest', [...complaints, ...shortened([...findings.absences])].join(' '));
}

function read(
  { templates, top, shelf }: Descriptor,
  template: Template,
  id: string,
  given: Record<string, unknown>,
  findings: Findings,
): { flavour: Flavour; inputs: Inputs } {
  // The request names the flavour in `flavourId`, and need not repeat it for the input of that name.
  const inputs = new Inputs([top, template], { ...given, flavour_id: id }, findings);
  const topology = new Topology(template, templates, inputs, findings, { parent: template === top ? undefined : top });
  return { flavour: readFlavour(id, topology, shelf), inputs };
}

/** One file by itself, with no inputs. */
function open({ templates, top }: Descriptor, template: Template, findings: Findings): Topology {
  return new Topology(template, templates, new Inputs([top, template], {}, findings), findings);
}
