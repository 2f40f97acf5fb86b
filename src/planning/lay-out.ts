import type { Flavour, Vdu } from '../vnfd/model.js';
import type { Intent } from './intent.js';
import { layOutPorts } from './lay-out-ports.js';
import { layOutVnfc, type Vnfc } from './lay-out-vnfc.js';
import { referencesOf, sameWhenStored, specsOf } from './layout.js';
import type { GroupSpec, Kind, Layout, NetworkSpec, Resource, SecurityGroupSpec, Shape, Spec } from './layout.js';
import { refuseSharedVolumes } from './lay-out-volumes.js';
import type { Namer } from './naming.js';
import { rankedRules } from './placement-rules.js';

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
  /** By VDU id, the digest of its day-0 data. */
  day0: Map<string, string>;
  /** Told of what the VNFD asks and does not get. */
  warn: (message: string) => void;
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

  const tiers = tiersOf(site.flavour.vdus);
  // A VDU's instances are numbered without gaps, so a smaller count drops the newest.
  const vnfcs = site.flavour.vdus.flatMap((vdu) =>
    Array.from({ length: shape.vduCounts[vdu.id] ?? 0 }, (_, index): Vnfc => {
      const label = `${vdu.id}-${index}`;
      const { id } = earlier('server', label) ?? site.name('server', label, vdu.id);
      return { vdu, index, label, id, tier: tiers.get(vdu.id) ?? 0 };
    }),
  );
  const networks = layOutNetworks(context);
  const groups = layOutGroups(context);
  const securityGroups = layOutSecurityGroups(context);
  const ports = layOutPorts(context, vnfcs, networks, securityGroups);
  const machines = vnfcs.flatMap((vnfc) =>
    layOutVnfc(context, vnfc, ports.get(vnfc.id) ?? [], groups.get(vnfc.vdu.id)),
  );

  const users = [...(ports.get(undefined) ?? []), ...machines];
  refuseSharedVolumes(specsOf('volume', machines));

  // A group exists for as long as something is in it, and what stays may be in one that the VNFD no longer has.
  const joined = new Set(users.flatMap(referencesOf));
  const previousGroups = [...specsOf('group', site.previous), ...specsOf('securityGroup', site.previous)];
  const known = new Map([...groups.values(), ...securityGroups, ...previousGroups].map((group) => [group.uid, group]));
  const maxScaleLevels = site.flavour.aspects.map(({ id, maxLevel }) => ({ aspectId: id, scaleLevel: maxLevel }));
  return {
    ...shape,
    maxScaleLevels,
    specs: [...networks, ...[...known.values()].filter(({ uid }) => joined.has(uid)), ...users],
  };
}

/** By VDU id, the length of the longest chain of VDUs that it depends on. */
function tiersOf(vdus: Vdu[]): Map<string, number> {
  const tiers = new Map<string, number>();
  for (let left = vdus, tier = 0; left.length > 0; tier++) {
    const waiting = new Set(left.map(({ id }) => id));
    const ready = left.filter(({ dependsOn = [] }) => !dependsOn.some((id) => waiting.has(id)));
    for (const { id } of ready.length > 0 ? ready : left) tiers.set(id, tier);
    left = left.filter(({ id }) => !tiers.has(id));
  }
  return tiers;
}

function layOutSecurityGroups(context: Context): SecurityGroupSpec[] {
  return (context.flavour.securityGroups ?? []).map(({ id, rules }) => {
    const earlier = context.earlier('securityGroup', id);
    if (earlier && (!context.conform || sameWhenStored(earlier.rules, rules))) return earlier;
    return { kind: 'securityGroup', ...context.name('securityGroup', id, id), rules };
  });
}

function layOutNetworks(context: Context): NetworkSpec[] {
  const managed = context.shape.managedLinks.map((link) => link.virtualLinkDescId);
  return context.flavour.links
    .filter(({ id }) => !managed.includes(id))
    .map(({ id, ...link }) => {
      const earlier = context.earlier('network', id);
      const essence = ({ provider, mtu, subnets }: typeof link): unknown => ({ provider, mtu, subnets });
      if (earlier && (!context.conform || sameWhenStored(essence(earlier), essence(link)))) return earlier;
      return { kind: 'network', ...context.name('network', id, id), ...link };
    });
}

/** By VDU id. A VM can be in one group only, which is that of the first rule to name it. */
function layOutGroups(context: Context): Map<string, GroupSpec> {
  const groups = new Map<string, GroupSpec>();
  for (const { id, policy, vduIds } of rankedRules(context.flavour.placementRules, 'nfvi_node')) {
    const earlier = context.earlier('group', id);
    const group: GroupSpec =
      earlier?.policy === policy
        ? earlier
        : { kind: 'group', ...context.name('group', id, id), policy, soft: context.softAffinity };
    for (const vduId of vduIds) if (!groups.has(vduId)) groups.set(vduId, group);
  }
  return groups;
}
