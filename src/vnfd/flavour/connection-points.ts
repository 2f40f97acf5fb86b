import { listOf } from '../../schemas/errors.js';
import type { Flavour, LinkCp, VduCp, VipCp } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import { readInterface, readPortOptions } from './ports.js';
import { Security } from './security.js';
import { sparse, unlessEmpty } from './sparse.js';

const LAST_ORDER = 65_535;

interface Wiring {
  topology: Topology;
  security: Security;
  mapped: Set<Element>;
  /** The `VnfExtCp` nodes that point at a connection point. */
  aliases: Map<Element, Element[]>;
}

type ConnectionPoints = Pick<Flavour, 'linkCps' | 'vips' | 'securityGroups'> & { vduCps: Map<string, VduCp[]> };

/** The connection points of each VDU by its id, and those that belong to no VDU. `maxima` are by VDU id too. */
export function readConnectionPoints(topology: Topology, maxima: Map<string, number>): ConnectionPoints {
  const security = new Security(topology);
  const aliases = new Map(topology.all('VduCp', 'VipCp').map((node): [Element, Element[]] => [node, []]));
  const wiring = { topology, security, mapped: mappedCps(topology), aliases };

  const linkCps = topology.all('VnfExtCp').flatMap((node): LinkCp[] => {
    const [target] = topology.required(node, 'internal_virtual_link', 'VnfVirtualLink', 'VduCp', 'VipCp');
    if (target && target.kind !== 'VnfVirtualLink') {
      aliases.get(target)?.push(node);
      return [];
    }
    node.body.warn('belongs to no VDU. If a request connects it, it gets a port of its own, and no router is made.');
    return [sparse({ id: node.id, linkId: target?.id, ...readPortOptions({ node, aliases: [] }, security) })];
  });

  const vduCps = new Map([...maxima.keys()].map((id): [string, VduCp[]] => [id, []]));
  const bound = topology.all('VduCp').map((node) => readVduCp(node, wiring, maxima));
  // The sort is stable, so those without an order, or with the same one, keep the order of the file.
  for (const { node, vdu, order, cp } of bound.sort((a, b) => (a.order ?? Infinity) - (b.order ?? Infinity) || 0)) {
    const cps = vdu && vduCps.get(vdu.id);
    const nic = Math.max(order ?? 0, (cps?.at(-1)?.nic ?? -1) + 1);
    if (order !== undefined && nic !== order) {
      node.properties.get('order').warn(`is taken by another interface, so this one is number ${nic}. Renumber them.`);
    }
    cps?.push({ ...cp, nic });
  }

  const links = new Map(bound.map(({ node, cp }) => [node, cp.linkId]));
  const vips = topology.all('VipCp').map((node) => readVip(node, wiring, links));
  return { vduCps, linkCps, vips: unlessEmpty(vips), securityGroups: unlessEmpty(security.groups) };
}

function readVduCp(
  node: Element,
  wiring: Wiring,
  maxima: Map<string, number>,
): { node: Element; vdu?: Element; order?: number; cp: VduCp } {
  const { topology, security } = wiring;
  const [vdu] = topology.required(node, 'virtual_binding', 'Vdu.Compute');
  if (!requires(node, 'virtual_binding')) node.body.fault('is bound to no VDU. Add the requirement virtual_binding.');
  const [link, secondLink] = topology.required(node, 'virtual_link', 'VnfVirtualLink');
  if (secondLink) node.body.fault('is on two virtual links. Give each link a VduCp of its own.');
  const { aliases, externalIds } = exposureOf(node, wiring);
  if (!link && externalIds.length === 0) {
    node.body.warn('is on no virtual link and is not exposed, so it gets a port only if a request connects it.');
  }
  const options = readPortOptions({ node, aliases, vdu, copies: vdu && maxima.get(vdu.id) }, security);
  const order = node.properties.get('order').integer(0, LAST_ORDER);
  return {
    node,
    vdu,
    order: Number.isNaN(order) ? undefined : order,
    cp: sparse({ id: node.id, linkId: link?.id, externalIds, ...readInterface(node), ...options }),
  };
}

/** SOL001 6.8.10. `links` holds the link of each VduCp. */
function readVip(node: Element, wiring: Wiring, links: Map<Element, string | undefined>): VipCp {
  const { topology, security } = wiring;
  const targets = topology.required(node, 'target', 'VduCp');
  if (!requires(node, 'target')) node.body.fault('has no target. Add the requirement target for each of its VduCps.');
  const [own] = topology.required(node, 'virtual_link', 'VnfVirtualLink');
  const linkIds = [...new Set([own?.id, ...targets.map((cp) => links.get(cp))])].filter((id) => id !== undefined);
  if (linkIds.length > 1 && !own) {
    node.body.fault(`has targets on several links (${listOf(linkIds)}). Name its own in the requirement virtual_link.`);
  }
  const { aliases, externalIds } = exposureOf(node, wiring);
  return sparse({
    id: node.id,
    targetCpIds: targets.map(({ id }) => id),
    linkId: linkIds[0],
    externalIds,
    ...readPortOptions({ node, aliases }, security),
  });
}

function exposureOf(node: Element, wiring: Wiring): { aliases: Element[]; externalIds: string[] } {
  const aliases = wiring.aliases.get(node) ?? [];
  return { aliases, externalIds: [...(wiring.mapped.has(node) ? [node] : []), ...aliases].map(({ id }) => id) };
}

function requires({ body }: Element, requirement: string): boolean {
  return body
    .get('requirements')
    .items()
    .some((item) => item.get(requirement).isGiven);
}

/** Those named in `substitution_mappings.requirements`, as `[CP, REQUIREMENT]` or `{mapping: [CP, REQUIREMENT]}`. */
function mappedCps(topology: Topology): Set<Element> {
  const { parent, inherits, mappings } = topology;
  const references = [...(parent && inherits ? [parent.mappings] : []), mappings]
    .flatMap((mapping) => mapping.get('requirements').namedItems())
    .flatMap(([, value]) => (value.content instanceof Map ? value.get('mapping') : value).items().slice(0, 1));
  return new Set(topology.referred(references, 'VduCp', 'VnfExtCp', 'VipCp'));
}
