import type { LinkCp, VduCp } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import { sparse } from './sparse.js';

const LAST_ORDER = 65_535;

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

/** The connection points of each VDU by its id, and those that belong to no VDU. */
export function readConnectionPoints(topology: Topology): { vduCps: Map<string, VduCp[]>; linkCps: LinkCp[] } {
  const mapped = mappedCps(topology);
  const externalIds = new Map(topology.all('VduCp').map((node) => [node, mapped.has(node) ? [node.id] : []]));
  const linkCps: LinkCp[] = [];

  for (const node of topology.all('VnfExtCp')) {
    const [target] = topology.required(node, 'internal_virtual_link', 'VnfVirtualLink', 'VduCp');
    if (target?.kind === 'VduCp') {
      externalIds.get(target)?.push(node.id);
    } else {
      linkCps.push(sparse({ id: node.id, linkId: target?.id }));
      node.body.warn('belongs to no VDU. If a request connects it, it gets a port of its own, and no router is made.');
    }
  }
  for (const node of topology.all('VipCp')) {
    const [link] = topology.required(node, 'virtual_link', 'VnfVirtualLink');
    if (mapped.has(node)) linkCps.push(sparse({ id: node.id, linkId: link?.id }));
    const outcome = mapped.has(node) ? 'A request can reserve its address, but no VM may use it' : 'It gets no address';
    node.body.warn(`is a VipCp, which is not supported. ${outcome}.`);
  }

  const vduCps = new Map(topology.all('Vdu.Compute').map(({ id }): [string, VduCp[]] => [id, []]));
  const bound = [...externalIds].map(([node, ids]) => readVduCp(node, ids, topology));
  // The sort is stable, so those without an order, or with the same one, keep the order of the file.
  for (const { vdu, cp } of bound.sort((a, b) => a.order - b.order)) {
    if (vdu) vduCps.get(vdu.id)?.push(cp);
  }
  return { vduCps, linkCps };
}

function readVduCp(
  node: Element,
  externalIds: string[],
  topology: Topology,
): { vdu?: Element; order: number; cp: VduCp } {
  const [vdu] = topology.required(node, 'virtual_binding', 'Vdu.Compute');
  const requirements = node.body.get('requirements').items();
  if (!requirements.some((item) => item.get('virtual_binding').isGiven)) {
    node.body.fault('is bound to no VDU. Add the requirement virtual_binding.');
  }
  const [link, secondLink] = topology.required(node, 'virtual_link', 'VnfVirtualLink');
  if (secondLink) node.body.fault('is on two virtual links. Give each link a VduCp of its own.');
  if (!link && externalIds.length === 0) {
    node.body.warn('is on no virtual link and is not exposed, so it gets a port only if a request connects it.');
  }
  const [vnicType] = ['vnic_type', 'iface_type']
    .map((name) => VNIC_TYPES.get(node.properties.get(name).choice([...VNIC_TYPES.keys()]) ?? 'normal'))
    .filter((type) => type !== undefined);
  return {
    vdu,
    order: node.properties.get('order').integer(0, LAST_ORDER) ?? LAST_ORDER + 1,
    cp: sparse({ id: node.id, linkId: link?.id, externalIds, vnicType }),
  };
}

/** Those named in `substitution_mappings.requirements`, as `[CP, REQUIREMENT]` or `{mapping: [CP, REQUIREMENT]}`. */
function mappedCps(topology: Topology): Set<Element> {
  const references = topology.mappings
    .get('requirements')
    .namedItems()
    .flatMap(([, value]) => (value.content instanceof Map ? value.get('mapping') : value).items().slice(0, 1));
  return new Set(topology.referred(references, 'VduCp', 'VnfExtCp', 'VipCp'));
}
