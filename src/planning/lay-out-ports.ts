import { listOf, Problem } from '../schemas/errors.js';
import type { Flavour, Vdu, VduCp, VipCp } from '../vnfd/model.js';
import { canonical } from './addresses.js';
import { claimsOf, networkOf } from './claims.js';
import { checkOnInternalLink, declaredChoices, heldChoices, withDeclared } from './declared-addresses.js';
import { allocate, demandOf, meets, type Demand } from './external-ports.js';
import type { Vnfc } from './lay-out-vnfc.js';
import type { Context } from './lay-out.js';
import { sameWhenStored } from './layout.js';
import type { NetworkSpec, PortSpec, PortTraits, SecurityGroupSpec } from './layout.js';
import { externalIdsOf, linkOf } from './links.js';
import { numbered, type Names } from './naming.js';

interface Slot {
  vnfc?: Vnfc;
  cp: VduCp;
  vip?: VipCp;
}

interface Wanted extends Slot {
  names: Names;
  traits: PortTraits;
  /** Absent if nothing connects it. */
  demand?: Demand;
  /** The port that stands in its place, if that is on the right network and has the right addresses. */
  fitting?: PortSpec;
  /** Whether that port can stay. Otherwise it hands its addresses on. */
  stays: boolean;
}

/** The ports of each VNFC in interface order, by its id. Those that belong to no VNFC are under `undefined`. */
export function layOutPorts(
  context: Context,
  vnfcs: Vnfc[],
  networks: NetworkSpec[],
  securityGroups: SecurityGroupSpec[],
): Map<string | undefined, PortSpec[]> {
  const { linkCps, vips = [] } = context.flavour;
  const want = (slot: Slot, virtual: Wanted[] = []): Wanted =>
    wantedOf(context, slot, networks, traitsOf(slot, securityGroups, virtual));
  const virtual = vips.map((vip) => want({ cp: vip, vip }));
  const wanted = [
    ...virtual,
    ...linkCps.map((cp) => want({ cp: { ...cp, linkId: undefined, externalIds: [cp.id] } })),
    ...vnfcs.flatMap((vnfc) => vnfc.vdu.cps.map((cp) => want({ vnfc, cp }, virtual))),
  ];
  if (!context.draft) refuseUnconnected(wanted.filter(({ demand }) => !demand));

  const taken = new Set(wanted.flatMap(({ fitting }) => (fitting ? claimsOf(fitting) : [])));
  const all = wanted.flatMap((one) => (one.demand ? portOf(context, one, one.demand, taken) : []));
  const pooled = vips.length > 0 ? pooledAddresses(context.flavour, wanted) : [];
  const ports = new Map<string | undefined, PortSpec[]>();
  for (const port of all) {
    checkOnInternalLink(port, networks);
    const virtualPort = port.virtual && { ...port, virtual: { avoid: reservedBeside(port, all, pooled) } };
    ports.set(port.vnfcId, [...(ports.get(port.vnfcId) ?? []), virtualPort ?? port]);
  }
  return ports;
}

function wantedOf(context: Context, slot: Slot, networks: NetworkSpec[], traits: PortTraits): Wanted {
  const { vnfc, cp } = slot;
  const label = vnfc ? `${vnfc.label}/${cp.id}` : cp.id;
  const earlier = context.earlier('port', label);
  const fresh = context.name('port', label, cp.id);
  const names = { ...fresh, id: earlier?.id ?? fresh.id, name: traits.vimName ?? fresh.name };
  const asked = demandFor(context, slot, names.id, networks);
  if (!asked) return { ...slot, names, traits, stays: false };

  const demand = withDeclared(asked, declaredChoices(context.shape, vnfc?.vdu, cp, asked.link));
  const fits = earlier && meets(earlier, context.conform ? demand : withDeclared(asked, heldChoices(earlier)));
  if (!fits) return { ...slot, names, traits, demand, stays: false };
  // A port lists the virtual addresses that it may use, so it has to follow one that has moved.
  const same = context.conform ? sameWhenStored(traitsIn(earlier), traits) : sameWhenStored(earlier.vips, traits.vips);
  const stays = same || demand.borrowed !== undefined;
  return { ...slot, names: stays ? earlier : names, traits, demand, fitting: earlier, stays };
}

function portOf(context: Context, wanted: Wanted, demand: Demand, taken: Set<string>): PortSpec {
  const { vnfc, cp, vip, names, traits, fitting, stays } = wanted;
  const labels = { link: demand.link, borrowed: demand.borrowed, management: cp.management };
  if (fitting && stays) return { ...fitting, ...labels };

  const { mac, addresses } = fitting ?? allocate(demand, names.label, taken);
  const { vnicType, ...options } = traits;
  if (demand.borrowed && (Object.values<unknown>(options).some((value) => value !== undefined) || cp.staticAddresses)) {
    context.warn(
      `Port ${names.label} is the NFVO's, so what the VNFD says of its name, addresses and security is not applied.`,
    );
  }
  return {
    ...{ kind: 'port', ...names, vduId: vnfc?.vdu.id, vnfcId: vnfc?.id, mac, addresses, ...labels },
    ...(demand.borrowed ? { vnicType } : traits),
    formerly: fitting?.formerly,
    virtual: vip && { avoid: [] },
  };
}

function traitsOf({ vnfc, cp }: Slot, groups: SecurityGroupSpec[], virtual: Wanted[]): PortTraits {
  const uids = (specs: Names[]): string[] | undefined => (specs.length > 0 ? specs.map(({ uid }) => uid) : undefined);
  const vips = virtual.filter(
    ({ vip, demand }) => demand && vip?.targetCpIds.includes(cp.id) && cp.portSecurity !== false,
  );
  return traitsIn({
    ...cp,
    vimName: numbered(cp.vimName, vnfc?.index ?? 0),
    securityGroups: uids(groups.filter(({ templateId }) => cp.securityGroupIds?.includes(templateId))),
    vips: uids(vips.map(({ names }) => names)),
  });
}

function traitsIn(port: PortTraits): PortTraits {
  const { vimName, vnicType, allowedAddresses, portSecurity, bindingProfile } = port;
  const { vimSecurityGroups, securityGroups, vips } = port;
  return { vimName, vnicType, allowedAddresses, portSecurity, bindingProfile, vimSecurityGroups, securityGroups, vips };
}

/** What other ports on a port's network ask for, now or when the VNF grows. A range needs no room: it skips what is taken. */
function reservedBeside(port: PortSpec, all: PortSpec[], pooled: string[]): string[] {
  const fixedOf = ({ addresses }: PortSpec): string[] => addresses.flatMap(({ address }) => address ?? []);
  const beside = all.filter((other) => other !== port && networkOf(other.link) === networkOf(port.link));
  const own = fixedOf(port);
  return [...new Set([...beside.flatMap(fixedOf), ...pooled.filter((address) => !own.includes(address))])];
}

/** The lists from which VMs draw addresses: the request's, and the VNFD's, also for VDUs that have no VM yet. */
function pooledAddresses({ vdus }: Flavour, wanted: Wanted[]): string[] {
  const requested = wanted.flatMap(({ vnfc, demand }) => (vnfc ? (demand?.addresses ?? []) : []));
  const declared = vdus.flatMap(({ addressPools = [], cps }) => [
    ...addressPools.flatMap(({ addresses }) => addresses),
    ...cps.flatMap(({ staticAddresses = [] }) => staticAddresses.flatMap(({ candidates }) => candidates)),
  ]);
  return [...new Set([...requested.flatMap(({ pool = [] }) => pool), ...declared.map(canonical)])];
}

function demandFor(
  context: Context,
  { vnfc, cp, vip }: Omit<Slot, 'vnfc'> & { vnfc?: { vdu: Vdu; index: number } },
  id: string,
  networks: NetworkSpec[],
): Demand | undefined {
  const { shape, draft, flavour } = context;
  for (const cpdId of externalIdsOf(cp)) {
    const link = linkOf(shape.extLinks, cpdId, id);
    if (link) return demandOf({ id, cpdId, link, index: vnfc?.index ?? 0, scales: (vnfc?.vdu.max ?? 1) > 1 });
  }
  const managed = shape.managedLinks.find((link) => link.virtualLinkDescId === cp.linkId);
  if (managed) {
    const { id: linkId, resourceId: networkId, virtualLinkDescId: templateId } = managed;
    return { link: { type: 'managed', id: linkId, networkId, templateId }, addresses: [] };
  }
  const network = networks.find(({ templateId }) => templateId === cp.linkId);
  if (network) return { link: { type: 'internal', uid: network.uid }, addresses: [] };

  const [cpdId] = cp.externalIds;
  if (vip) {
    const targets = flavour.vdus.flatMap((vdu) => vdu.cps.map((target) => ({ vnfc: { vdu, index: 0 }, cp: target })));
    const target = targets.find((slot) => slot.cp.id === vip.targetCpIds[0]);
    const link = target && demandFor(context, target, '', networks)?.link;
    return link && { link: link.type === 'external' ? { ...link, cpdId: cpdId ?? cp.id } : link, addresses: [] };
  }
  // The grant must cover this port, though only the grant will say which network it is on.
  if (draft && vnfc && cpdId) return { link: { type: 'external', id: '', networkId: '', cpdId }, addresses: [] };
  return undefined;
}

/** Leaving out an interface would renumber the VM's other ones. */
function refuseUnconnected(slots: Slot[]): void {
  const missing = new Set(slots.flatMap(({ vnfc, cp }) => (vnfc ? cp.externalIds.slice(0, 1) : [])));
  if (missing.size === 0) return;
  const cure = 'Name each as a cpdId in extVirtualLinks[].extCps, under the network that it is to join.';
  throw new Problem('InvalidRequest', `These external connection points have no network: ${listOf(missing)}. ${cure}`);
}
