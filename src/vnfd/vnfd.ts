import { listOf, Problem } from '../schemas/errors.js';
import { Findings, PackageRefusal, shortened } from './findings.js';
import { readFlavour } from './flavour/flavour.js';
import { outlineOf } from './flavour/outline.js';
import { flavourIdOf, identityOf } from './identity.js';
import type { DescriptorSource, Flavour, FlavourOutline, Vnfd } from './model.js';
import { Inputs } from './tosca/inputs.js';
import { loadTemplates, type Template } from './tosca/templates.js';
import { Topology } from './tosca/topology.js';
import { mapOf, type YamlMap } from './tosca/yaml.js';

/** The files of a VNFD. `top` holds the VNF's node; in a VNFD of one file it is also the flavour (SOL001 6.11). */
interface Descriptor {
  templates: Template[];
  top: Template;
}

/** Reads and checks a SOL001 VNFD, with every flavour. Throws `InvalidPackage`. */
export function parseVnfd(source: DescriptorSource): Vnfd {
  const findings = new Findings();
  const templates = loadTemplates(source, findings);
  const topologies = templates.filter(({ content }) => sectionOf(content, 'topology_template').size > 0);
  const [top] = topologies;
  if (!top) {
    const fault = `${source.entry}: There is no topology_template. Make the file with the VNF's node the entry file.`;
    throw new PackageRefusal([...findings.faults, fault]);
  }

  const descriptor = { templates, top };
  const identity = identityOf(open(descriptor, top, {}, findings));
  const flavours = new Map<string, Template>();
  const outlines: FlavourOutline[] = [];
  for (const template of flavourTemplates(descriptor, topologies, findings)) {
    // A reading of its own, so that an input that only names the flavour is not demanded of requests.
    const id = flavourIdOf(open(descriptor, template, {}, findings));
    const twin = id === undefined ? undefined : flavours.get(id);
    if (twin) findings.fault(template.file, `${twin.file} has the same flavour_id, ${id ?? ''}. Give each its own.`);
    const { flavour, missing } = read(descriptor, template, id ?? '', {}, findings);
    if (id !== undefined) flavours.set(id, template);
    outlines.push(outlineOf(flavour, missing));
  }
  findings.refuseIfFaulty();

  return {
    identity,
    flavourIds: [...flavours.keys()],
    outlines,
    warnings: shortened([...(source.warnings ?? []), ...findings.warnings]),
    flavour(flavourId, inputs) {
      const template = flavours.get(flavourId);
      if (template) return requestedFlavour(descriptor, template, flavourId, inputs);
      const cause = `flavourId "${flavourId}" is not a flavour of VNFD ${identity.vnfdId}.`;
      throw new Problem('InvalidRequest', `${cause} Use one of: ${listOf(flavours.keys())}.`);
    },
  };
}

function flavourTemplates(descriptor: Descriptor, topologies: Template[], findings: Findings): Template[] {
  const { top } = descriptor;
  const flavours = topologies.filter((template) => {
    const topology = open(descriptor, template, {}, findings);
    if (topology.all('Vdu.Compute').length > 0 || (template !== top && topology.mappings.isGiven)) return true;
    const ignored = topology.elements.filter(({ kind }) => kind !== 'VNF').map(({ id }) => id);
    if (ignored.length > 0) {
      findings.warn(template.file, `Nothing is made for ${listOf(ignored)}. Move them to the file of a flavour.`);
    }
    return false;
  });
  return flavours.length > 0 ? flavours : [top];
}

/** The package has passed with its defaults, so whatever is wrong now comes from the request. */
function requestedFlavour(
  descriptor: Descriptor,
  template: Template,
  id: string,
  given: Record<string, unknown>,
): Flavour {
  const findings = new Findings();
  const complaints: string[] = [];
  try {
    const { flavour, missing } = read(descriptor, template, id, given, findings);
    if (missing.length > 0) {
      complaints.push(
        `additionalParams lacks ${missing.join(', ')}, which flavour ${id} needs. Give a value for each.`,
      );
    } else if (findings.faults.size === 0) {
      return flavour;
    }
  } catch (error) {
    if (!(error instanceof PackageRefusal)) throw error;
    findings.faults.add(error.message);
  }
  if (findings.faults.size > 0) {
    complaints.push(`additionalParams does not fit flavour ${id}.`, ...shortened([...findings.faults]));
  }
  throw new Problem('InvalidRequest', complaints.join(' '));
}

function read(
  descriptor: Descriptor,
  template: Template,
  id: string,
  given: Record<string, unknown>,
  findings: Findings,
): { flavour: Flavour; missing: string[] } {
  // The request names the flavour in `flavourId`, and need not repeat it for the input of that name.
  const topology = open(descriptor, template, { ...given, flavour_id: id }, findings);
  const { inputs } = topology;
  const { top, templates } = descriptor;
  const above = template === top ? undefined : new Topology(top, templates, inputs, findings);
  return { flavour: readFlavour(id, topology, above), missing: [...inputs.missing].sort() };
}

function open(
  { templates, top }: Descriptor,
  template: Template,
  given: Record<string, unknown>,
  findings: Findings,
): Topology {
  const declared = [top, template].flatMap(({ content }) => [
    ...sectionOf(sectionOf(content, 'topology_template'), 'inputs'),
  ]);
  findings.spend(template.file, declared.length);
  const inputs = new Inputs(new Map(declared), given, findings);
  return new Topology(template, templates, inputs, findings);
}

function sectionOf(content: YamlMap, name: string): YamlMap {
  return mapOf(content.get(name));
}
