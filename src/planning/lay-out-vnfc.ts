import { isDeepStrictEqual } from 'node:util';
import { Problem } from '../schemas/errors.js';
import type { BlockStorage, Vdu } from '../vnfd/model.js';
import type { Context } from './lay-out.js';
import { holdsTheSame } from './layout.js';
import type { GroupSpec, Machine, PortSpec, ServerSpec, Spec, VolumeSpec } from './layout.js';

export interface Vnfc {
  id: string;
  label: string;
  vdu: Vdu;
  index: number;
}

/** A VNFC's ports, volumes and server. A replaced server keeps its id, its ports and its data volumes. */
export function layOutVnfc(context: Context, vnfc: Vnfc, ports: PortSpec[], group: GroupSpec | undefined): Spec[] {
  const earlier = context.earlier('server', vnfc.label);
  const machine = machineOf(context, vnfc, group, earlier);
  const kept = earlier && !mustReplace(context, vnfc, earlier, machine) ? earlier : undefined;

  const volumes = vnfc.vdu.volumes.map((storage) => {
    const wanted = volumeOf(context, vnfc, storage, (kept ?? machine).zone);
    const existing = context.earlier('volume', wanted.label);
    const stays = storage.boot ? kept : !context.conform || sameVolume(existing, wanted);
    return { boot: storage.boot, spec: stays && existing ? existing : wanted };
  });
  const action = context.heal?.[vnfc.id];
  const server: ServerSpec = {
    ...(kept ?? { kind: 'server', ...context.name('server', vnfc.label, vnfc.vdu.id), id: vnfc.id, ...machine }),
    ports: ports.map(({ uid }) => uid),
    bootVolume: volumes.find(({ boot }) => boot)?.spec.uid,
    dataVolumes: volumes.filter(({ boot }) => !boot).map(({ spec }) => spec.uid),
    running: context.shape.vnfState === 'STARTED',
    reboot: kept && action ? { token: context.occurrenceId, orRedeploy: action !== 'REBOOT_ONLY' } : undefined,
  };
  const spared = kept && !action && isSpared(context, kept, server);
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
function sameMachine({ assets, ...earlier }: ServerSpec, { flavour, image, zone, group }: Machine): boolean {
  const sameFlavour = flavour === assets?.flavourId || isDeepStrictEqual(flavour, earlier.flavour);
  const sameImage = image === earlier.image || (image !== undefined && image === assets?.imageId);
  return sameFlavour && sameImage && zone === earlier.zone && group === earlier.group;
}

function machineOf(
  { shape, zones, draft }: Context,
  { id, vdu }: Vnfc,
  group: GroupSpec | undefined,
  earlier: Machine | undefined,
): Machine {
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
  return { flavour, image, zone: zones.get(id) ?? earlier?.zone, group: group?.uid };
}

function volumeOf(context: Context, vnfc: Vnfc, storage: BlockStorage, zone: string | undefined): VolumeSpec {
  const names = context.name('volume', `${vnfc.label}/${storage.id}`, storage.id);
  const { images } = context.shape;
  // NFVOs differ on whether the image of a boot volume goes under the volume's id or its VDU's.
  const granted = own(images, storage.id) ?? (storage.boot ? own(images, vnfc.vdu.id) : undefined);
  const image = granted ?? imageOf(images, storage);
  return { kind: 'volume', ...names, vduId: vnfc.vdu.id, vnfcId: vnfc.id, sizeGiB: storage.sizeGiB, image, zone };
}

function imageOf(granted: Record<string, string>, { id, image }: Vdu | BlockStorage): string | undefined {
  return own(granted, id) ?? (image === undefined ? undefined : own(granted, image)) ?? image;
}

function sameVolume(one: VolumeSpec | undefined, other: VolumeSpec): boolean {
  if (one?.sizeGiB !== other.sizeGiB) return false;
  return one.image === other.image || (other.image !== undefined && one.imageId === other.image);
}

function own(record: Record<string, string>, key: string): string | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}
