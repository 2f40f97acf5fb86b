import { listOf, Problem } from '../schemas/errors.js';
import type { VduCp } from '../vnfd/model.js';
import { claimsOf } from './claims.js';
import { allocate, demandOf, meets, type Demand } from './external-ports.js';
import type { Vnfc } from './lay-out-vnfc.js';
import type { Context } from './lay-out.js';
import type { NetworkSpec, PortSpec } from './layout.js';
import { externalIdsOf, linkOf } from './links.js';

interface Slot {
  vnfc?: Vnfc;
  cp: VduCp;
}

/** The ports of each VNFC in interface order, by its id. Those that belong to no VNFC are under `undefined`. */
export function layOutPorts(
  context: Context,
  vnfcs: Vnfc[],
  networks: NetworkSpec[],
): Map<string | undefined, PortSpec[]> {
  const slots: Slot[] = [
    ...context.flavour.linkCps.map(({ id }) => ({ cp: { id, externalIds: [id] } })),
    ...vnfcs.flatMap((vnfc) => vnfc.vdu.cps.map((cp) => ({ vnfc, cp }))),
  ];
  const wanted = slots.map((slot) => {
    const label = slot.vnfc ? `${slot.vnfc.label}/${slot.cp.id}` : slot.cp.id;
    const earlier = context.earlier('port', label);
    const names = context.name('port', label, slot.cp.id);
    const id = earlier?.id ?? names.id;
    const demand = demandFor(context, slot, id, networks);
    const stays =
      demand && earlier && meets(earlier, demand) && (!context.conform || earlier.vnicType === slot.cp.vnicType);
    return { ...slot, names: { ...names, id }, demand, kept: stays ? earlier : undefined };
  });
  if (!context.draft) refuseUnconnected(wanted.filter(({ demand }) => !demand));

  const taken = new Set(wanted.flatMap(({ kept }) => (kept ? claimsOf(kept) : [])));
  const ports = new Map<string | undefined, PortSpec[]>();
  for (const { vnfc, cp, names, demand, kept } of wanted) {
    if (!demand) continue;
    const own = { vduId: vnfc?.vdu.id, vnfcId: vnfc?.id, vnicType: cp.vnicType };
    const port: PortSpec = kept
      ? { ...kept, link: demand.link, borrowed: demand.borrowed }
      : { kind: 'port', ...names, ...own, ...allocate(demand, names.label, taken) };
    ports.set(vnfc?.id, [...(ports.get(vnfc?.id) ?? []), port]);
  }
  return ports;
}

function demandFor(
  { shape, draft }: Context,
  { vnfc, cp }: Slot,
  id: string,
  networks: NetworkSpec[],
): Demand | undefined {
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

  // The grant must cover this port, though only the grant will say which network it is on.
  const [cpdId] = cp.externalIds;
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
