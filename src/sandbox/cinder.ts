import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { schedule, type Cloud, type Volume, type VolumeWork } from './cloud.js';
import { imagesFor } from './glance.js';
import { linkedPage } from './paging.js';
import { exceededLimit } from './quota.js';
import { DEFAULT_VOLUME_TYPE, VOLUME_TYPES } from './seeds.js';
import { mayManage, namedFault, ok, ownedBy, Refusal, timestamp } from './service.js';
import type { Call, Reply, Service } from './service.js';

const ZONE = 'nova';

export const cinder: Service = {
  prefix: 'volume',
  routes: {
    'GET /v3/:project/os-availability-zone': () =>
      ok({ availabilityZoneInfo: [{ zoneName: ZONE, zoneState: { available: true } }] }),
    'GET /v3/:project/types': (call) => ok(linkedPage(call, 'volume_types', VOLUME_TYPES, (type) => type)),
    'GET /v3/:project/volumes': (call) => listVolumes(call, ({ id, name }) => ({ id, name })),
    'GET /v3/:project/volumes/detail': (call) => listVolumes(call, view),
    'GET /v3/:project/volumes/:id': (call) => ok({ volume: view(volumeOf(call, call.id)) }),
    'POST /v3/:project/volumes': createVolume,
    'DELETE /v3/:project/volumes/:id': deleteVolume,
  },
  errorBody: namedFault,
};

export function volumeOf({ cloud, project }: Call, id: string): Volume {
  const volume = cloud.volumes.get(id);
  if (!volume || !mayManage(project, volume)) throw new Refusal(404, `Volume ${id} could not be found.`);
  return volume;
}

export function isMultiattach({ volume_type }: Pick<Volume, 'volume_type'>): boolean {
  return volume_type === 'multiattach';
}

export function finishVolumeWork({ volumes }: Cloud, { kind, volumeId, failure }: VolumeWork): void {
  if (kind === 'create-volume') volumes.update(volumeId, { status: failure ? 'error' : 'available' });
  else if (failure) volumes.update(volumeId, { status: 'error_deleting' });
  else volumes.remove(volumeId);
}

const Metadata = z.record(z.string().min(1).max(255), z.string().max(255));
const NewVolume = z.object({
  volume: z.object({
    name: z.string().max(255).default(''),
    size: z.int().positive(),
    metadata: Metadata.default({}),
    imageRef: z.string().optional(),
    volume_type: z.string().default(DEFAULT_VOLUME_TYPE),
    availability_zone: z.string().default(ZONE),
  }),
});

function createVolume(call: Call): Reply {
  const { cloud, project } = call;
  const { imageRef, availability_zone: zone, ...wish } = NewVolume.parse(call.body).volume;
  if (zone !== ZONE) throw new Refusal(400, `Availability zone '${zone}' is invalid.`);
  if (imageRef !== undefined && !imagesFor(call).some(({ id, name }) => imageRef === id || imageRef === name)) {
    throw new Refusal(400, 'Invalid image identifier or unable to access requested image.');
  }
  const type = VOLUME_TYPES.find(({ id, name }) => wish.volume_type === id || wish.volume_type === name);
  if (!type) throw new Refusal(404, `Volume type ${wish.volume_type} could not be found.`);
  checkQuota(call, wish.size);
  const volume = cloud.volumes.put({
    ...wish,
    id: randomUUID(),
    project_id: project.id,
    created_at: timestamp(),
    status: 'creating',
    volume_type: type.name,
    bootable: imageRef !== undefined,
  });
  const failure = cloud.faults.failureOf('volume-error', 'create', volume.name);
  schedule(cloud, { kind: 'create-volume', volumeId: volume.id, failure });
  return { status: 202, body: { volume: view(volume) } };
}

function checkQuota({ cloud, project }: Call, size: number): void {
  const volumes = ownedBy(project, cloud.volumes.all());
  const used = volumes.reduce((sum, volume) => sum + volume.size, 0);
  const gigabytes = exceededLimit(project, 'gigabytes', used + size);
  if (gigabytes !== undefined) {
    throw new Refusal(
      413,
      'VolumeSizeExceedsAvailableQuota: Requested volume or snapshot exceeds allowed gigabytes quota. ' +
        `Requested ${size}G, quota is ${gigabytes}G and ${used}G has been consumed.`,
    );
  }
  const count = exceededLimit(project, 'volumes', volumes.length + 1);
  if (count !== undefined) {
    throw new Refusal(
      413,
      `VolumeLimitExceeded: Maximum number of volumes allowed (${count}) exceeded for quota 'volumes'.`,
    );
  }
}

function deleteVolume(call: Call): Reply {
  const { id, name, status } = volumeOf(call, call.id);
  if (status !== 'available' && status !== 'error') {
    throw new Refusal(400, 'Invalid volume: Volume status must be available or error and must not be attached.');
  }
  call.cloud.volumes.update(id, { status: 'deleting' });
  const failure = call.cloud.faults.failureOf('volume-error', 'delete', name);
  schedule(call.cloud, { kind: 'delete-volume', volumeId: id, failure });
  return { status: 202 };
}

function listVolumes(call: Call, show: (volume: Volume) => unknown): Reply {
  let volumes = ownedBy(call.project, call.cloud.volumes.all()).reverse();
  for (const [filter, value] of call.url.searchParams) {
    if (filter === 'name' || filter === 'status') volumes = volumes.filter((volume) => volume[filter] === value);
    else if (filter === 'metadata') volumes = volumes.filter(metadataFilter(value));
    else if (filter !== 'limit' && filter !== 'marker') {
      throw new Refusal(400, `Invalid filters ${filter} are found in query options.`);
    }
  }
  return ok(linkedPage(call, 'volumes', volumes, show));
}

function metadataFilter(text: string): (volume: Volume) => boolean {
  try {
    const wanted = Object.entries(Metadata.parse(JSON.parse(text)));
    return ({ metadata }) => wanted.every(([key, value]) => metadata[key] === value);
  } catch {
    throw new Refusal(400, 'The metadata filter must be a dictionary of strings.');
  }
}

function view({ project_id, serverId, ...volume }: Volume): unknown {
  const attached = volume.status === 'in-use' || volume.status === 'detaching';
  return {
    ...volume,
    created_at: volume.created_at.replace('Z', '.000000'),
    bootable: String(volume.bootable),
    availability_zone: ZONE,
    volume_type: volume.volume_type ?? DEFAULT_VOLUME_TYPE,
    multiattach: isMultiattach(volume),
    attachments: attached ? [{ id: volume.id, volume_id: volume.id, server_id: serverId }] : [],
    'os-vol-tenant-attr:tenant_id': project_id,
  };
}
