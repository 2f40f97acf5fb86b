import type { PortOptions, VduCp } from '../model.js';
import type { Element } from '../tosca/topology.js';
import { recordOf } from '../tosca/value.js';
import { readAllowedAddresses, readStaticAddresses } from './addresses.js';
import type { Security } from './security.js';
import { unlessEmpty } from './sparse.js';

/** SOL001's `vnic_type` and Cisco's `iface_type`, with Neutron's word for each. */
const VNIC_TYPES = new Map([
  ['normal', undefined],
  ['virtio', undefined],
  ['virtual', undefined],
  ['passthru', 'direct-physical'],
  ...['direct', 'direct-physical', 'macvtap', 'baremetal', 'virtio-forwarder', 'smart-nic', 'vdpa'].map(
    (type) => [type, type] as const,
  ),
]);
const CARD_MODELS = 'virtio e1000 e1000e igb ne2k_pci i82551 i82557b i82559er rtl8139 pcnet vmxnet3'.split(' ');

interface Port {
  node: Element;
  /** The `VnfExtCp` nodes that re-expose it. What they ask for goes to the same port. */
  aliases: Element[];
  /** The VDU that it is bound to, and the most VMs that this can have. */
  vdu?: Element;
  copies?: number;
}

export function readPortOptions({ node, aliases, vdu, copies = 1 }: Port, security: Security): PortOptions {
  const { properties } = node;
  const nodes = [node, ...aliases];
  const [addresses, ...overruled] = nodes
    .map((each) => readStaticAddresses(each, copies))
    .filter(({ length }) => length > 0);
  if (overruled.length > 0) node.body.warn('has addresses in several nodes, and only the first are used. Keep one.');

  const options = {
    vimName: properties.get('name_override').text(),
    staticAddresses: addresses,
    portSecurity: properties.get('port_security_enabled').boolean(),
  };
  const pairs = properties.get('allowed_address_pairs');
  const targets = vdu ? [...nodes, vdu] : nodes;
  if (options.portSecurity !== false) {
    return { ...options, allowedAddresses: unlessEmpty(readAllowedAddresses(pairs)), ...security.groupsOf(targets) };
  }
  // Neutron refuses both on such a port.
  pairs.dismiss();
  if (pairs.written !== undefined || security.isAimedAt(targets)) {
    node.body.warn('has port security off, so all traffic passes: it gets no allowed_address_pairs or security group.');
  }
  return options;
}

/** What only the interface of a VM has. */
export function readInterface({ properties }: Element): Partial<VduCp> {
  const [vnicType] = ['vnic_type', 'iface_type']
    .map((name) => VNIC_TYPES.get(properties.get(name).choice([...VNIC_TYPES.keys()]) ?? 'normal'))
    .filter((type) => type !== undefined);
  const profile = properties.get('binding_profile').entries();
  return {
    vnicType,
    management: properties.get('management').boolean() || undefined,
    cardModel: properties.get('nw_card_model').choice(CARD_MODELS),
    bindingProfile: profile.length > 0 ? recordOf(profile) : undefined,
  };
}
