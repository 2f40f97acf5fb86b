import { listOf } from '../../schemas/errors.js';
import type { Flavour } from '../model.js';
import { callOf } from '../tosca/functions.js';
import type { Element, Topology } from '../tosca/topology.js';
import type { Unread, Value } from '../tosca/value.js';
import { mapOf, textOf, type Yaml } from '../tosca/yaml.js';

/** Keys that describe, or that another reader covers, and so change no deployment by going unread. */
const DESCRIPTIVE = words(`
  id vendor type description name metadata node capability relationship occurrences interfaces artifacts file repository
  descriptor_id descriptor_version provider product_name software_version product_info_name product_info_description
  vnfm_info flavour_id flavour_description localization_languages default_localization_language
  version checksum checksum_algorithm container_format disk_format min_disk min_ram size operating_system
  supported_virtualisation_environments layer_protocol layer_protocols role associated_layer_protocol address_type
  ip_address_type ip_address_assignment mac_address_assignment connectivity_type test_access vip_function
  external_virtual_link max_bitrate_requirements min_bitrate_requirements bitrate_requirement step_deltas`);

/** Keys that only hold others, which are the ones to name. */
const CONTAINERS = words(`
  properties capabilities requirements protocol address_data l2_address_data l3_address_data vendor_section cisco_esc
  configurable_properties additional_configurable_properties additional_vnfc_configurable_properties
  lcm_operations_configuration`);

/** Values that ask for what happens anyway. */
const NEUTRAL = new Map([
  ['trunk_mode', 'false'],
  ['floating_ip_activated', 'false'],
  ['vlan_transparent', 'false'],
  ['rdma_enabled', 'false'],
  ['numa_enabled', 'false'],
  ['placement_enforcement', 'strict'],
  ['dedicated_ip_address', 'true'],
  ['per_vnfc_instance', 'true'],
  ['number_of_ip_address', '1'],
]);

const CONSEQUENCES = new Map(
  Object.entries({
    kvp_data: 'only content_or_file_data reaches the VM',
    per_vnfc_instance: 'each VM gets a volume of its own',
    monitoring_parameters: 'only the KPIs in kpi_data are monitored',
    requested_additional_capabilities: "the VIM flavour is the vim_flavor, the grant's, or the smallest that fits",
    floating_ip_activated: 'no floating address is made',
    number_of_ip_address: 'the port has one address, unless the request asks for more',
    size_of_storage: 'only the first local disk is made',
    dependency: 'only a VDU can wait, and only for another VDU',
    placement_enforcement: 'a server group is as strict as the settings of the VNF manager say',
  }),
);

/**
 * Names all that the descriptor asks for and the model does not carry. It runs last, on whatever the other readers
 * left unread, so a misspelt key is named too, and a warning ends by itself once a reader takes up its key.
 */
export function warnOfOmissions(topology: Topology, flavour: Flavour): void {
  const attached = new Set(flavour.vdus.flatMap(({ volumes }) => volumes.map(({ id }) => id)));
  const unread = new Map<string, { first: Value; owners: Set<string> }>();
  const note = ({ key: outer, written, holder }: Unread): void => {
    for (const key of significantKeys(outer, written)) {
      const { first, owners } = unread.get(key) ?? { first: holder, owners: new Set<string>() };
      unread.set(key, { first, owners: owners.add(holder.place.owner) });
    }
  };
  for (const element of new Set([...topology.elements, ...(topology.parent?.all('VNF') ?? [])])) {
    const { id, kind, body } = element;
    if (kind === 'other') body.warn(`is not applied: its type ${element.type} is not supported.`);
    else if (kind === 'Vdu.VirtualBlockStorage' && !attached.has(id)) body.warn('is not created: no VDU requires it.');
    else if (kind !== undefined) {
      warnOfScripts(element, topology);
      if (kind.startsWith('Vdu.')) warnOfArtifacts(element, topology);
      unreadOf(element, topology).forEach(note);
    }
  }
  topology.mappings.get('properties').unread().forEach(note);
  for (const [key, { first, owners }] of unread) {
    const consequence = CONSEQUENCES.get(key) ?? 'it is not supported, or it is misspelt';
    topology.findings.warn(first.where, `${key} of ${listOf(owners)} is not applied: ${consequence}.`);
  }
  warnOfCardModels(topology, flavour);
}

/** A card model is in the model, and yet changes nothing on OpenStack. */
function warnOfCardModels({ nodes, findings }: Topology, { vdus }: Flavour): void {
  const cards = vdus.flatMap(({ cps }) => cps).filter(({ cardModel = 'virtio' }) => cardModel !== 'virtio');
  const first = nodes.get(cards[0]?.id ?? '');
  if (!first) return;
  const cause = `nw_card_model of ${listOf(cards.map(({ id }) => id))} cannot be set for one port on OpenStack.`;
  findings.warn(first.body.where, `${cause} Set the image's hw_vif_model to match.`);
}

function warnOfArtifacts({ body }: Element, { usedArtifacts }: Topology): void {
  for (const [, artifact] of body.get('artifacts').entries()) {
    if (!usedArtifacts.has(artifact)) artifact.warn('is not delivered to the VM. Name it in boot_data or config_data.');
  }
}

function unreadOf({ kind, body, properties }: Element, topology: Topology): Unread[] {
  // Brings in the defaults of the type, even for a node none of whose properties is used.
  const members = properties.entries();
  if (kind !== 'VNF') return body.unread();
  for (const [name, member] of members) if (topology.vnfProperty(name) !== member) member.dismiss();
  // The VNF's requirements only declare its external links.
  return body.unread().filter(({ key }) => key !== 'requirements');
}

function significantKeys(key: string, value: Yaml): string[] {
  if (DESCRIPTIVE.has(key) || isEmpty(value)) return [];
  if (NEUTRAL.has(key) && NEUTRAL.get(key) === textOf(value)?.toLowerCase()) return [];
  if (!CONTAINERS.has(key) || typeof value !== 'object' || callOf(value)) return [key];
  if (Array.isArray(value)) return value.flatMap((item) => significantKeys(key, item));
  return [...mapOf(value)].flatMap((entry) => significantKeys(...entry));
}

function isEmpty(value: Yaml): boolean {
  if (value instanceof Map) return value.size === 0;
  return Array.isArray(value) ? value.length === 0 : value === null || value === '';
}

/** Operations stand directly in an interface up to TOSCA 1.2, and under `operations` from 1.3. */
function warnOfScripts({ type, body }: Element, { types, findings, file }: Topology): void {
  const own = body.written instanceof Map ? mapOf(body.written.get('interfaces')) : mapOf(null);
  const operations = [own, ...types.sections(type, 'interfaces')]
    .flatMap((interfaces) => [...interfaces.values()].map(mapOf))
    .flatMap((definition) => [...definition, ...mapOf(definition.get('operations'))]);
  findings.spend(file, operations.length);
  const scripted = operations
    .filter(([name]) => !['type', 'description', 'inputs', 'operations'].includes(name))
    .filter(([, operation]) => typeof operation === 'string' || mapOf(operation).has('implementation'))
    .map(([name]) => name);
  if (scripted.length > 0) body.warn(`has lifecycle scripts for ${listOf(new Set(scripted))}, which are not run.`);
}

function words(text: string): Set<string> {
  return new Set(text.trim().split(/\s+/));
}
