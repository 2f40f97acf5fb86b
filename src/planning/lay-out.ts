import { isDeepStrictEqual } from 'node:util';
import type { Flavour } from '../vnfd/model.js';
import type { Intent } from './intent.js';
import { layOutPorts } from './lay-out-ports.js';
import { layOutVnfc, type Vnfc } from './lay-out-vnfc.js';
import { specsOf } from './layout.js';
import type { GroupSpec, Kind, Layout, NetworkSpec, Resource, Shape, Spec } from './layout.js';
import type { Namer } from './naming.js';

export interface Site {
  flavour: Flavour;
  /** The specs of the last completed operation. */
  previous: Spec[];
  /** What exists and has been usable, by uid. */
  existing: Map<string, Resource>;
  name: Namer;
  occurrenceId: string;
  softAffinity: boolean;
  /** From the grant, by VNFC id. */
  zones: Map<string, string>;
  /** Before the grant, what a grant could still bring may be missing. */
  draft: boolean;
}

export interface Context extends Site, Intent {
  shape: Shape;
  /** The previous spec that stood in the same place. */
  earlier<K extends Kind>(kind: K, label: string): Extract<Spec, { kind: K }> | undefined;
}

/** Turns a shape into resources, keeping each previous one that still fits. */
export function layOut(shape: Shape, intent: Intent, site: Site): Layout {
  const previous = new Map(site.previous.map((spec) => [`${spec.kind} ${spec.label}`, spec]));
  const earlier = ((kind, label) => previous.get(`${kind} ${label}`)) as Context['earlier'];
  const context: Context = { ...site, ...intent, shape, earlier };

  // A VDU's instances are numbered without gaps, so a smaller count drops the newest.
  const vnfcs = site.flavour.vdus.flatMap((vdu) =>
    Array.from({ length: shape.vduCounts[vdu.id] ?? 0 }, (_, index): Vnfc => {
      const label = `${vdu.id}-${index}`;
      return { vdu, index, label, id: (earlier('server', label) ?? site.name('server', label, vdu.id)).id };
    }),
  );
  const networks = layOutNetworks(context);
  const groups = layOutGroups(context);
  const ports = layOutPorts(context, vnfcs, networks);
  const machines = vnfcs.flatMap((vnfc) =>
    layOutVnfc(context, vnfc, ports.get(vnfc.id) ?? [], groups.get(vnfc.vdu.id)),
  );

  const joined = new Set(specsOf('server', machines).map(({ group }) => group));
  const known = new Map([...groups.values(), ...specsOf('group', site.previous)].map((group) => [group.uid, group]));
  const usedGroups = [...known.values()].filter(({ uid }) => joined.has(uid));
  return { ...shape, specs: [...networks, ...usedGroups, ...(ports.get(undefined) ?? []), ...machines] };
}

function layOutNetworks(context: Context): NetworkSpec[] {
  const managed = context.shape.managedLinks.map((link) => link.virtualLinkDescId);
  return context.flavour.links
    .filter(({ id }) => !managed.includes(id))
    .map(({ id, ...link }) => {
      const earlier = context.earlier('network', id);
      // Stored specs have been through JSON, which drops undefined members.
      const essence = ({ provider, mtu, subnets }: typeof link): unknown =>
        JSON.parse(JSON.stringify({ provider, mtu, subnets }));
      if (earlier && (!context.conform || isDeepStrictEqual(essence(earlier), essence(link)))) return earlier;
      return { kind: 'network', ...context.name('network', id, id), ...link };
    });
}

/** By VDU id. A VM can be in one group only; anti-affinity wins, as it is what keeps a VNF available. */
function layOutGroups(context: Context): Map<string, GroupSpec> {
  const rules = context.flavour.placementRules.filter(({ scope }) => scope === 'nfvi_node');
  const ranked = [
    ...rules.filter(({ policy }) => policy === 'anti-affinity'),
    ...rules.filter(({ policy }) => policy === 'affinity'),
  ];
  const groups = new Map<string, GroupSpec>();
  for (const { id, policy, vduIds } of ranked) {
    const earlier = context.earlier('group', id);
    const group: GroupSpec =
      earlier?.policy === policy
        ? earlier
        : { kind: 'group', ...context.name('group', id, id), policy, soft: context.softAffinity };
    for (const vduId of vduIds) if (!groups.has(vduId)) groups.set(vduId, group);
  }
  return groups;
}
