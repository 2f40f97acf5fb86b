import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundServer, ServerSpec } from '../driver.js';
import { checkMarker } from '../markers.js';
import { filesOf } from './day0.js';
import { day0FileOf, markerOfService, serviceName, servicesOfFilesIn } from './ids.js';
import { sizeOf } from './look-up.js';
import type { Repository } from './repository.js';
import { vnicOf, wireOf, type Service, type Services } from './services.js';

/** A server's id is its service's name, which CSP keeps unique. */
export function servers(services: Services, repository: Repository): Collection<ServerSpec, FoundServer> {
  /** A day-0 file without its service counts as a broken server, so that whoever tidies up deletes it. */
  async function list(owner: string, signal: AbortSignal): Promise<FoundServer[]> {
    const isOwn = (name: string): boolean => markerOfService(name)?.owner === owner;
    const [own, files] = await Promise.all([services.list(isOwn, signal), repository.listing(signal)]);
    const remains = servicesOfFilesIn(files)
      .filter((name) => isOwn(name) && !own.some((service) => service.name === name))
      .map((id): FoundServer => ({
        id,
        uid: markerOfService(id)?.uid,
        state: 'broken',
        leaving: true,
        running: false,
      }));
    return [...own.map(found), ...remains];
  }

  return {
    list,
    find: async ({ owner, uid }, signal) => (await list(owner, signal)).filter((server) => server.uid === uid),

    async create(marker, { name: label, boot, flavourId, portIds, day0 }, signal) {
      if (!('imageId' in boot)) throw new Problem('VimError', 'CSP cannot boot from a volume. Give the VDU an image.');
      const name = serviceName(label, marker);
      const { vcpus, memoryMiB, diskGiB } = sizeOf(flavourId);
      const vnic = portIds.map(vnicOf);
      const [file] = day0 ? filesOf(day0) : [];
      if (file) await repository.put(day0FileOf(name), file.content, signal);
      const service = {
        ...{ name, power: 'on', iso_name: boot.imageId, numcpu: vcpus, disk_type: 'virtio' },
        ...(memoryMiB > 0 && { memory: memoryMiB }),
        // `disk-resize` needs release 2.2.4 [avi].
        ...(diskGiB > 0 && { disk_size: diskGiB, 'disk-resize': true }),
        ...(file && { day0_filename: day0FileOf(name), 'day0-dest-filename': file.path }),
        ...(vnic.length > 0 && { vnics: { vnic } }),
      };
      await services.create(service, signal);
      return { id: name, uid: marker.uid, state: 'pending', running: false };
    },

    complete: async ({ id }, _spec, signal) => found(await services.power(id, 'on', signal)),

    async delete(id, marker, signal) {
      checkMarker('service', id, markerOfService(id), marker);
      await services.remove(id, signal);
      await repository.remove(day0FileOf(id), signal);
    },
  };
}

function found({ name, power, vnics }: Service): FoundServer {
  return {
    ...{ id: name, uid: markerOfService(name)?.uid, state: 'ready', running: power === 'on' },
    ...(power !== 'on' && power !== 'off' && { unsettled: true }),
    wires: vnics.vnic.map(wireOf),
  };
}
