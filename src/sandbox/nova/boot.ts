import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { isMultiattach, volumeOf } from '../cinder.js';
import { schedule, type Flavor, type Port, type Server, type Volume } from '../cloud.js';
import { imagesFor } from '../glance.js';
import { ports } from '../neutron/ports.js';
import { exceededLimit } from '../quota.js';
import { ZONES } from '../seeds.js';
import { ownedBy, Refusal, timestamp, type Call, type Reply } from '../service.js';
import { day0Of, Day0Wish } from './day0.js';
import { groupOf, membersOf } from './groups.js';
import { microversionOf, unexpected } from './microversion.js';
import { requireAdmin } from './policy.js';

const Mapping = z.object({
  uuid: z.string(),
  source_type: z.enum(['image', 'volume']),
  destination_type: z.enum(['local', 'volume']),
  boot_index: z.int().nullish(),
  disk_bus: z.enum(['fdc', 'ide', 'sata', 'scsi', 'usb', 'virtio', 'xen', 'lxc', 'uml']).optional(),
  device_type: z.string().max(255).optional(),
  delete_on_termination: z.boolean().default(false),
});

const NewServer = z.object({
  server: z.object({
    ...Day0Wish.shape,
    name: z
      .string()
      .max(255)
      .regex(/^\S(.*\S)?$/, 'it must not be empty, nor begin or end with white space'),
    flavorRef: z.string(),
    imageRef: z.string().optional(),
    availability_zone: z.string().optional(),
    metadata: z.record(z.string().regex(/^[\w:. -]{1,255}$/), z.string().max(255)).default({}),
    tags: z.array(z.string().regex(/^[^,/]{1,60}$/)).optional(),
    networks: z
      .union([z.literal('none'), z.array(z.union([z.object({ port: z.string() }), z.object({ uuid: z.string() })]))])
      .optional(),
    block_device_mapping_v2: z.array(Mapping).default([]),
  }),
  'os:scheduler_hints': z.object({ group: z.string().optional() }).default({}),
});
type Wish = z.infer<typeof NewServer>['server'];

/** Checks what Nova's API checks. What only the scheduler finds out comes after the 202. */
export function createServer(call: Call): Reply {
  const { cloud } = call;
  const { server: wish, 'os:scheduler_hints': hints } = NewServer.parse(call.body);
  const day0 = day0Of(call, wish);
  const placement = placementOf(call, wish);
  const flavor = cloud.flavors.get(wish.flavorRef);
  if (!flavor) throw new Refusal(400, `Flavor ${wish.flavorRef} could not be found.`);
  checkReferences(call, wish);
  checkQuota(call, wish, flavor, hints.group);

  const id = randomUUID();
  const mappings = wish.block_device_mapping_v2.filter(({ source_type }) => source_type === 'volume');
  for (const { uuid, boot_index } of mappings) {
    const volume = asBadRequest(() => volumeOf(call, uuid));
    if (boot_index === 0 && !volume.bootable) throw new Refusal(400, `Block Device ${uuid} is not bootable.`);
    if (isMultiattach(volume) && microversionOf(call) < 60) {
      throw new Refusal(400, 'Multiattach volumes are only supported starting with compute API version 2.60.');
    }
    reserve(call, volume, id);
  }
  const nics = (Array.isArray(wish.networks) ? wish.networks : []).map((nic) =>
    asBadRequest(() =>
      'port' in nic
        ? { id: bootablePort(call, nic.port).id, dependent: false }
        : { id: ports.create(call, { network_id: nic.uuid }).id, dependent: true },
    ),
  );
  const server: Server = {
    id,
    name: wish.name,
    project_id: call.project.id,
    created_at: timestamp(),
    vmState: 'building',
    task: 'spawning',
    metadata: wish.metadata,
    tags: wish.tags ?? [],
    flavorId: wish.flavorRef,
    flavor,
    imageId: wish.imageRef,
    groupId: hints.group,
    ...placement,
    day0,
    buses: Object.fromEntries(mappings.flatMap(({ uuid, disk_bus }) => (disk_bus ? [[uuid, disk_bus]] : []))),
    portIds: nics.map((nic) => nic.id),
    volumeIds: mappings.map(({ uuid }) => uuid),
    dependentIds: [
      ...nics.filter((nic) => nic.dependent).map((nic) => nic.id),
      ...mappings.filter((mapping) => mapping.delete_on_termination).map(({ uuid }) => uuid),
    ],
  };
  cloud.servers.put(server);
  schedule(cloud, { kind: 'build', serverId: id, failure: cloud.faults.failureOf('server-error', 'build', wish.name) });
  return { status: 202, body: { server: { id } } };
}

export function freePort(call: Call, id: string): Port {
  const port = call.cloud.ports.get(id);
  if (!port || !ports.visible(call, port)) throw new Refusal(404, `Port id ${id} could not be found.`);
  if (port.device_id) throw new Refusal(409, `Port ${id} is still in use.`);
  return port;
}

/** Nova can tell that a port is meant to have no address only where Neutron shows `ip_allocation`. */
function bootablePort(call: Call, id: string): Port {
  const port = freePort(call, id);
  if (port.fixed_ips.length > 0 || (call.cloud.settings.unaddressedPorts && port.ip_allocation === 'none')) return port;
  throw new Refusal(400, `Port ${id} requires a FixedIP in order to be used.`);
}

export function reserve({ cloud }: Call, { id, status }: Volume, serverId: string): void {
  if (status !== 'available') {
    throw new Refusal(400, `Invalid volume: volume ${id} status must be available, but it is ${status}`);
  }
  cloud.volumes.update(id, { status: 'reserved', serverId });
}

/** `availability_zone` is `ZONE` or `ZONE:HOST`. With a host, the zone is not checked, and may be empty. */
function placementOf(call: Call, wish: Wish): Pick<Server, 'wantedZone' | 'wantedHost'> {
  const [zone, wantedHost] = wish.availability_zone?.split(':') ?? [];
  if (wantedHost) requireAdmin(call, 'servers:create:forced_host');
  else if (zone !== undefined && !ZONES.includes(zone)) {
    throw new Refusal(400, 'The requested availability zone is not available');
  }
  return { wantedZone: zone, wantedHost };
}

function checkReferences(call: Call, wish: Wish): void {
  const version = microversionOf(call);
  if (wish.tags && version < 52) throw unexpected('tags');
  if (version >= 37 ? !wish.networks : wish.networks === 'none') {
    throw new Refusal(400, "Invalid input for field/attribute server. 'networks' is missing or of the wrong type");
  }
  if (wish.imageRef && !imagesFor(call).some(({ id }) => id === wish.imageRef)) {
    throw new Refusal(400, 'Can not find requested image');
  }
  const mappings = wish.block_device_mapping_v2;
  if (mappings.length === 0 && !wish.imageRef) throw new Refusal(400, 'Missing imageRef attribute');
  if (mappings.length > 0 && mappings.filter(({ boot_index }) => boot_index === 0).length !== 1) {
    const reason = 'Boot sequence for the instance and image/block device mapping combination is not valid';
    throw new Refusal(400, `Block Device Mapping is Invalid: ${reason}.`);
  }
}

function checkQuota(call: Call, wish: Wish, flavor: Flavor, groupId: string | undefined): void {
  const { cloud, project } = call;
  const items = exceededLimit(project, 'metadata_items', Object.keys(wish.metadata).length);
  if (items !== undefined) throw new Refusal(403, `Maximum number of metadata items exceeds ${items}`);
  const flavors = ownedBy(project, cloud.servers.all()).flatMap(
    (one) => one.flavor ?? cloud.flavors.get(one.flavorId) ?? [],
  );
  for (const name of ['instances', 'cores', 'ram'] as const) {
    const costOf = ({ vcpus, ram }: Flavor): number => ({ instances: 1, cores: vcpus, ram })[name];
    const used = flavors.reduce((sum, one) => sum + costOf(one), 0);
    const wanted = costOf(flavor);
    const limit = exceededLimit(project, name, used + wanted);
    if (limit !== undefined) {
      throw new Refusal(
        403,
        `Quota exceeded for ${name}: Requested ${wanted}, but already used ${used} of ${limit} ${name}`,
      );
    }
  }
  if (groupId === undefined) return;
  const members = membersOf(
    cloud,
    asBadRequest(() => groupOf(call, groupId)),
  );
  if (exceededLimit(project, 'server_group_members', members.length + 1) !== undefined) {
    throw new Refusal(403, 'Quota exceeded, too many servers in group');
  }
}

/** What a request's body names and Nova cannot find is a 400. */
function asBadRequest<T>(find: () => T): T {
  try {
    return find();
  } catch (error) {
    throw error instanceof Refusal && error.status === 404 ? new Refusal(400, error.message) : error;
  }
}
