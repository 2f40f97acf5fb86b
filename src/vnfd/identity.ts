import type { VnfdIdentity } from './model.js';
import type { Topology } from './tosca/topology.js';
import type { Value } from './tosca/value.js';
import { textOf } from './tosca/yaml.js';

/** From the VNF's node, else from the defaults of its type. */
export function identityOf(topology: Topology): VnfdIdentity {
  const { vnf, findings } = topology;
  if (!vnf) {
    findings.fault(
      topology.where('node_templates'),
      'No node has a type derived from tosca.nodes.nfv.VNF. Add one, with the identity of the VNF.',
    );
  }
  const [, second] = topology.all('VNF');
  second?.body.fault('is a second VNF node. Describe one VNF in a package.');

  const text = (name: string): string => {
    const value = vnf?.properties.get(name);
    if (!value?.isUnknown) return value?.requiredText() ?? '';
    const fallback = typeDefault(topology, name);
    if (fallback === undefined) value.fault('must be known before any request is made. Give it a value or a default.');
    return fallback ?? '';
  };
  return {
    vnfdId: text('descriptor_id'),
    vnfProvider: text('provider'),
    vnfProductName: text('product_name'),
    vnfSoftwareVersion: text('software_version'),
    vnfdVersion: text('descriptor_version'),
  };
}

export function flavourIdOf(topology: Topology): string | undefined {
  const id = statedFlavourId(topology);
  if (id !== undefined) topology.checkName(id, topology.vnf?.body ?? topology.mappings);
  else
    topology.findings.fault(
      topology.vnf?.properties.where ?? topology.where('substitution_mappings'),
      "There is no flavour_id. Set it on the VNF's node or in substitution_mappings.",
    );
  return id;
}

export function hasFlavourId(topology: Topology): boolean {
  return statedFlavourId(topology) !== undefined;
}

/** SOL001 2.x maps the id as a property, 3.x filters on it, and a VNFD of one file has it on the VNF's node. */
function statedFlavourId(topology: Topology): string | undefined {
  return (
    mappedFlavourId(topology.mappings.get('properties', 'flavour_id')) ??
    filteredFlavourId(topology.mappings.get('substitution_filter', 'properties')) ??
    topology.vnf?.properties.get('flavour_id').text() ??
    typeDefault(topology, 'flavour_id')
  );
}

/** A list maps the property to an input, and says nothing of its value. */
function mappedFlavourId(mapping: Value): string | undefined {
  if (Array.isArray(mapping.content)) return undefined;
  return (mapping.content instanceof Map ? mapping.get('value') : mapping).text();
}

function filteredFlavourId(filters: Value): string | undefined {
  const [id] = filters
    .items()
    .flatMap((filter) => filter.get('flavour_id').items())
    .flatMap((clause) =>
      clause.content instanceof Map
        ? [...clause.get('equal').items(), ...clause.get('valid_values').items()]
        : [clause],
    );
  return id?.text();
}

function typeDefault({ vnf, types }: Topology, property: string): string | undefined {
  return vnf && textOf(types.templateShape(vnf.type).member('properties').member(property).default);
}
