import { listOf } from '../../schemas/errors.js';
import type { Vdu } from '../model.js';
import { callOf } from '../tosca/functions.js';
import type { Element, Topology } from '../tosca/topology.js';
import { mapOf, textOf, type Yaml } from '../tosca/yaml.js';

/** Keys that describe, or that another reader covers, and so change no deployment by going unread. */
const DESCRIPTIVE = words(`
  id vendor type description name metadata node capability relationship occurrences interfaces artifacts file repository
  descriptor_id descriptor_version provider product_name software_version product_info_name product_info_description
  vnfm_info flavour_id flavour_description localization_languages default_localization_language
  version checksum checksum_algorithm container_format disk_format min_disk min_ram size operating_system
  supported_virtualisation_environments layer_protocol layer_protocols role associated_layer_protocol address_type
  ip_address_type ip_address_assignment mac_address_assignment connectivity_type test_access management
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
  ['is_autoscale_enabled', 'false'],
  ['is_autoheal_enabled', 'false'],
  ['port_security_enabled', 'true'],
  ['per_vnfc_instance', 'true'],
  ['number_of_ip_address', '1'],
]);

const CONSEQUENCES = new Map(
  Object.entries({
    'config_data boot_data': 'the VMs start without day-0 data',
    'ip_address ip_subnet fixed_ip_address static_ip_address_pool': 'addresses come from the request or from the VIM',
    resource_id: 'a new volume is made, and the existing one is left alone',
    per_vnfc_instance: 'each VM gets a volume of its own',
    'kpi_data admin_rules monitoring_parameters': 'the VMs are not monitored',
    requested_additional_capabilities: "the VIM flavour is the vim_flavor, the grant's, or the smallest that fits",
    floating_ip_activated: 'no floating address is made',
    'allowed_address_pairs port_security_enabled binding_profile nw_card_model': "the port has the VIM's defaults",
    'name_override vm_name_override': 'the VNF manager chooses the name',
    vdu_storage_requirements: "the volume has the VIM's default type and bus",
    size_of_storage: 'only the first local disk is made',
    dependency: 'the VMs start in no fixed order',
  }).flatMap(([keys, consequence]) => [...words(keys)].map((key) => [key, consequence] as const)),
);

/**
 * Names all that the descriptor asks for and the model does not carry. It runs last, on whatever the other readers
 * left unread, so a misspelt key is named too, and a warning ends by itself once a reader takes up its key.
 */
export function warnOfOmissions(topology: Topology, elements: Element[], vdus: Vdu[]): void {
  const attached = new Set(vdus.flatMap(({ volumes }) => volumes.map(({ id }) => id)));
  const owners = new Map<string, Set<string>>();
  for (const element of elements) {
    const { id, kind, body } = element;
    if (kind === 'other') body.warn(`is not applied: its type ${element.type} is not supported.`);
    else if (kind === 'Vdu.VirtualBlockStorage' && !attached.has(id)) body.warn('is not created: no VDU requires it.');
    else if (kind !== undefined && kind !== 'VipCp') {
      warnOfScripts(element, topology);
      for (const key of unreadKeys(element)) owners.set(key, (owners.get(key) ?? new Set<string>()).add(id));
    }
  }
  for (const [key, ids] of owners) {
    const consequence = CONSEQUENCES.get(key) ?? 'it is not supported, or it is misspelt';
    topology.findings.warn(topology.file, `${key} of ${listOf(ids)} is not applied: ${consequence}.`);
  }
}

function unreadKeys({ kind, body, properties }: Element): string[] {
  // Brings in the defaults of the type, even for a node none of whose properties is used.
  properties.entries();
  // The VNF's requirements only declare its external links.
  const unread = body.unread().filter(([key]) => kind !== 'VNF' || key !== 'requirements');
  return unread.flatMap(([key, value]) => significantKeys(key, value));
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
