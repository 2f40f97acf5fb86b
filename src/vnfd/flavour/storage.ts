import { posix } from 'node:path';
import type { BlockStorage, Vdu } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { bytesOf, GIB } from './sizes.js';
import { sparse } from './sparse.js';

const IMAGE_FILE = /\.(qcow2?|img|iso|raw|vmdk|vhdx?|vdi)$/i;
const BUSES = ['virtio', 'ide', 'scsi', 'sata', 'usb', 'fdc', 'xen'];
const LAST_INDEX = 9_999;
/** Holds the place of a name that awaits an input, so that the choice of the boot disk can be checked without it. */
const UNKNOWN_NAME = '?';

/** A VDU's volumes, and what its VMs boot from. */
export function readDisks(vdu: Element, topology: Topology, max: number): Pick<Vdu, 'image' | 'volumes'> {
  const image = imageOf(vdu, topology);
  const disks = topology
    .required(vdu, 'virtual_storage', 'Vdu.VirtualBlockStorage')
    .map((node) => readVolume(node, topology));
  const volumes = disks.map(({ volume }) => volume);
  for (const { id } of volumes.filter(({ resourceId }) => resourceId !== undefined && max > 1)) {
    vdu.body.warn(
      `can have ${max} VMs, but only the first gets the existing volume of ${id}. The others get new ones.`,
    );
  }
  const bootable = volumes.filter((volume) => (volume.image ?? volume.resourceId) !== undefined).map(({ id }) => id);
  const bootId =
    firstInBootOrder(vdu, bootable) ??
    disks.find(({ volume, isFirst }) => isFirst && bootable.includes(volume.id))?.volume.id ??
    (image === undefined ? volumes.find((volume) => volume.image !== undefined)?.id : undefined);
  if (image === undefined && bootId === undefined) {
    vdu.body.warn("has no image, so it can be deployed only if the NFVO's grant names one. Add sw_image_data.");
  } else if (image !== undefined && bootId !== undefined) {
    vdu.body.warn(`boots from ${bootId}, as boot_order or boot_index says, so its own image is not used.`);
  }
  return {
    image: bootId === undefined ? image : undefined,
    volumes: volumes
      .map((volume) => ({ ...volume, boot: volume.id === bootId }))
      .sort((a, b) => (a.volId ?? Infinity) - (b.volId ?? Infinity) || 0),
  };
}

function readVolume(node: Element, topology: Topology): { volume: Omit<BlockStorage, 'boot'>; isFirst: boolean } {
  const data = node.properties.get('virtual_block_storage_data');
  const cisco = data.get('vdu_storage_requirements');
  const existing = node.properties.get('resource_id');
  const resourceId = existing.isUnknown ? UNKNOWN_NAME : existing.text();
  const size = data.get('size_of_storage');
  const bytes = bytesOf(resourceId === undefined ? size.required() : size);
  const volume = sparse({
    id: node.id,
    // Cinder counts in whole GiB.
    sizeGiB: Math.max(1, Math.round((bytes ?? 0) / GIB)),
    image: imageOf(node, topology),
    resourceId,
    volId: cisco.get('vol_id').integer(0, LAST_INDEX),
    bus: cisco.get('bus').choice(BUSES),
    volumeType: cisco.get('type').text(),
  });
  return { volume, isFirst: cisco.get('boot_index').text() === '0' };
}

/** `boot_order` lists volumes, or in SOL001 3.x is a flag that makes the order of the requirements count. */
function firstInBootOrder(vdu: Element, bootable: string[]): string | undefined {
  const order = vdu.properties.get('boot_order');
  const isFlag = typeof order.content !== 'object' && /^(true|false)$/i.test(order.text() ?? '');
  if (isFlag) return order.boolean() ? bootable[0] : undefined;
  const items = order.content instanceof Map ? order.entries().map(([, item]) => item) : order.items();
  const ids = items.map((item) => item.text()).filter((id) => id !== undefined);
  for (const id of ids.filter((name) => !bootable.includes(name))) {
    order.warn(`names ${id}, which is not a volume of this VDU with an image, and is skipped.`);
  }
  return ids.find((id) => bootable.includes(id));
}

/** The name is in `sw_image_data` up to SOL001 2.8.1 and on the artifact from 3.3.1. Failing both, it is the file's. */
function imageOf(node: Element, topology: Topology): string | undefined {
  const artifacts = node.body
    .get('artifacts')
    .entries()
    .map(([name, value]) => readArtifact(name, value, topology));
  const artifact = artifacts.find(({ isImage }) => isImage);
  if (artifact) topology.usedArtifacts.add(artifact.value);
  artifact?.value.warn('is not uploaded. The VIM must already hold the image, or the grant must name one.');

  const data = node.properties.get('sw_image_data');
  const name = [data.get('name'), artifact?.name].find((value) => value?.isGiven);
  if (name) return name.requiredText() ?? UNKNOWN_NAME;
  if (artifact) return posix.basename(artifact.file.requiredText() ?? UNKNOWN_NAME).replace(IMAGE_FILE, '');
  if (data.isGiven) data.get('name').required();
  return undefined;
}

interface Artifact {
  value: Value;
  isImage: boolean;
  file: Value;
  name?: Value;
}

/** The short form is only a path, so its name or its extension must show that it is an image. */
function readArtifact(id: string, value: Value, { types }: Topology): Artifact {
  if (!(value.content instanceof Map)) {
    return { value, file: value, isImage: value.isGiven && (id === 'sw_image' || IMAGE_FILE.test(value.text() ?? '')) };
  }
  const type = value.get('type').text();
  const isImage = id === 'sw_image' || (type !== undefined && types.kindOf(type) === 'SwImage');
  return { value, isImage, file: value.get('file'), name: value.get('properties', 'name') };
}
