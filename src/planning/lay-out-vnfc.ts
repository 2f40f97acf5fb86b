import { Problem } from '../schemas/errors.js';
import type { Vdu } from '../vnfd/model.js';
import { imageOf, own } from './granted.js';
import { sameVolume, volumeOf } from './lay-out-volumes.js';
import type { Context } from './lay-out.js';
import { holdsTheSame, sameWhenStored } from './layout.js';
import type { GroupSpec, Machine, PortSpec, ServerSpec, Spec } from './layout.js';
import { numbered } from './naming.js';

export interface Vnfc {
  id: string;
  label: string;
  vdu: Vdu;
  index: number;
  tier: number;
}

/** A VNFC's ports, volumes and server. A replaced server keeps its id, its ports and its data volumes. */
export function layOutVnfc(context: Context, vnfc: Vnfc, ports: PortSpec[], group: GroupSpec | undefined): Spec[] {
  const earlier = context.earlier('server', vnfc.label);
  const machine = machineOf(context, vnfc, group, earlier);
  const kept = earlier && !mustReplace(context, vnfc, earlier, machine) ? earlier : undefined;

  const volumes = vnfc.vdu.volumes.map((storage) => {
    const wanted = volumeOf(context, vnfc, storage, (kept ?? machine).zone);
    const existing = context.earlier('volume', wanted.label);
    // A new VM gets a new boot volume, unless that is the caller's.
    const staysAsBoot = kept ?? (wanted.borrowed && sameVolume(existing, wanted));
    const stays = storage.boot ? staysAsBoot : !context.conform || sameVolume(existing, wanted);
    return { boot: storage.boot, spec: stays && existing ? existing : wanted };
  });
  const action = context.heal?.[vnfc.id];
  const names = context.name('server', vnfc.label, vnfc.vdu.id);
  const identity = { ...names, id: vnfc.id, name: machine.vimName ?? names.name };
  const server: ServerSpec = {
    ...(kept ?? { kind: 'server', ...identity, ...machine, placement: vnfc.vdu.placement }),
    ...detailsOf(vnfc),
    ports: ports.map(({ uid }) => uid),
    bootVolume: volumes.find(({ boot }) => boot)?.spec.uid,
    dataVolumes: volumes.filter(({ boot }) => !boot).map(({ spec }) => spec.uid),
    running: context.shape.vnfState === 'STARTED' && !context.shape.stoppedVnfcs?.includes(vnfc.id),
    reboot: kept && action ? { token: context.occurrenceId, orRedeploy: action !== 'REBOOT_ONLY' } : undefined,
  };
  const spared = kept && !action && !context.concerns?.includes(vnfc.id) && isSpared(context, kept, server);
  return [...ports, ...volumes.map(({ spec }) => spec), spared ? { ...server, spared } : server];
}

function isSpared({ spare, existing }: Context, earlier: ServerSpec, server: ServerSpec): boolean {
  if (!spare || !holdsTheSame(earlier, server)) return false;
  const found = existing.get(server.uid)?.spec;
  return spare === 'all' || (found?.kind === 'server' && holdsTheSame(found, server));
}

function mustReplace(context: Context, vnfc: Vnfc, earlier: ServerSpec, machine: Machine): boolean {
  const action = context.heal?.[vnfc.id];
  if (action === 'REDEPLOY_ONLY') return true;
  // A reboot cannot bring back a VM that is gone, whatever the policy says.
  if (action && !context.existing.has(earlier.uid)) return true;
  if (action !== 'REBOOT_THEN_REDEPLOY' && !context.conform) return false;

  const boot = vnfc.vdu.volumes.find((storage) => storage.boot);
  const bootVolume = boot && volumeOf(context, vnfc, boot, machine.zone);
  const sameBoot = bootVolume
    ? sameVolume(context.earlier('volume', bootVolume.label), bootVolume)
    : !earlier.bootVolume;
  return !sameBoot || !sameMachine(earlier, machine);
}

/** A grant may name by its id what was found by name or size before, and that is no change. */
function sameMachine({ assets, ...earlier }: ServerSpec, { flavour, image, ...rest }: Machine): boolean {
  const sameFlavour = flavour === assets?.flavourId || sameWhenStored(flavour, earlier.flavour);
  const sameImage = image === earlier.image || (image !== undefined && image === assets?.imageId);
  const { zone, host, group, vimName, buses, day0 } = earlier;
  return sameFlavour && sameImage && sameWhenStored(rest, { zone, host, group, vimName, buses, day0 });
}

function machineOf(
  context: Context,
  vnfc: Vnfc,
  group: GroupSpec | undefined,
  earlier: ServerSpec | undefined,
): Machine {
  const { shape, draft } = context;
  const { vdu } = vnfc;
  const bootsFromVolume = vdu.volumes.some(({ boot }) => boot);
  const image = bootsFromVolume ? undefined : imageOf(shape.images, vdu);
  if (!draft && !bootsFromVolume && image === undefined) {
    const cure = 'Give it sw_image_data in the VNFD, or an entry in vimAssets.softwareImages of the grant.';
    throw new Problem('InvalidRequest', `VDU ${vdu.id} has no image to boot from. ${cure}`);
  }
  const size = {
    vcpus: vdu.vcpus ?? 1,
    memoryMiB: vdu.memoryMiB ?? 0,
    diskGiB: bootsFromVolume ? 0 : (vdu.diskGiB ?? 0),
  };
  const flavour = vdu.vimFlavour ?? own(shape.vimFlavours, vdu.id) ?? size;
  return {
    ...{ flavour, image, ...placeOf(context, vnfc, earlier), group: group?.uid },
    vimName: numbered(vdu.vimName, vnfc.index),
    buses: recordOf(vdu.volumes.map(({ id, bus }) => [id, bus])),
    day0: context.day0.get(vdu.id),
  };
}

/** A strict placement beats the grant. Otherwise the grant decides, and a VM that no grant moves stays where it is. */
function placeOf(
  { zones }: Context,
  { id, vdu }: Vnfc,
  earlier: ServerSpec | undefined,
): Pick<Machine, 'zone' | 'host'> {
  const { placement } = vdu;
  const granted = zones.get(id);
  if (!placement?.strict && granted !== undefined) {
    return { zone: granted, host: granted === placement?.zone ? placement.host : undefined };
  }
  if (earlier && sameWhenStored(earlier.placement, placement)) return { zone: earlier.zone, host: earlier.host };
  return placement ? { zone: placement.zone, host: placement.host } : { zone: earlier?.zone };
}

/** What describes a VM without deciding whether it can stay. */
function detailsOf({ vdu, tier }: Vnfc): Pick<ServerSpec, 'tier' | 'bootupSeconds' | 'nics' | 'cardModels'> {
  const nics = vdu.cps.map((cp, index) => ({ ...cp, nic: cp.nic ?? index }));
  return {
    tier: tier || undefined,
    bootupSeconds: vdu.bootupSeconds,
    nics: recordOf(vdu.day0?.length ? nics.map(({ id, nic }) => [id, nic]) : []),
    cardModels: recordOf(nics.map(({ nic, cardModel }) => [String(nic), cardModel])),
  };
}

function recordOf<T>(entries: [string, T | undefined][]): Record<string, T> | undefined {
  const given = entries.filter((entry): entry is [string, T] => entry[1] !== undefined);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
