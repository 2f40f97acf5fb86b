import type { Collection, FoundServer, ServerActions, ServerSpec } from '../driver.js';
import { carrying, checkMarker } from '../markers.js';
import { failureOf, isBusy, type Move } from './changes.js';
import { urn, uuidIn } from './client.js';
import { erasing, merging, partsOf, writing, type Entry } from './entries.js';
import { ruleMove } from './groups.js';
import { bootDiskMove, quantityMove, sizeOf } from './hardware.js';
import { changeVm, ownerOf } from './server-actions.js';
import { createServer, TAKES_DAY0 } from './server-creation.js';
import type { Services } from './services.js';
import { recomposing, type VApp } from './vapps.js';
import {
  disksOf,
  findVm,
  markerOf,
  movingDisk,
  powering,
  STATUS,
  undeploying,
  uuidOf,
  vanished,
  vmPath,
} from './vms.js';
import { diskPath } from './volumes.js';
import { element, type Element } from './xml.js';

export function servers(services: Services, actions: ServerActions): Collection<ServerSpec, FoundServer> {
  const { client, changes, vApps } = services;

  async function matching(marker: { owner: string; uid?: string }, signal: AbortSignal): Promise<FoundServer[]> {
    const vApp = await vApps.settled(marker.owner, signal);
    if (!vApp) return [];
    const rows = vApp.vms.map((vm) => ({
      vm,
      id: uuidOf(vm),
      marker: markerOf(vm),
      created: vm.value('DateCreated') ?? '',
    }));
    return carrying(marker, rows).map(({ vm, id }) => foundServer(vm, vApp.entries.vm.get(id)));
  }

  return {
    list: (owner, signal) => matching({ owner }, signal),
    find: matching,
    create: (marker, spec, signal) => createServer(services, marker, spec, signal),

    async complete(item, spec, signal) {
      if (item.state === 'ready') return item;
      const { id } = item;
      const owner = await ownerOf(services, id, signal);
      const goal = { what: `build the VM ${spec.name}`, owner, atLeastSeconds: spec.bootupSeconds };
      const reach = (next: (vm: Element, vApp: VApp) => Move | Promise<Move>): Promise<void> =>
        changeVm(services, goal, id, next, signal);
      const { vcpus, memoryMiB, diskGiB } = sizeOf(spec.flavourId);
      const group = spec.groupId && partsOf('group', spec.groupId)?.key;

      await reach((vm, vApp) => {
        if (vm.attribute('status') === STATUS.failed) throw failureOf(goal.what, vm);
        if (vApp.entries.vm.get(uuidOf(vm))?.stage === 'leaving') throw vanished(id);
        return quantityMove(client, vm.attribute('href'), ['cpu', vcpus], signal);
      });
      await reach((vm) => quantityMove(client, vm.attribute('href'), ['memory', memoryMiB], signal));
      await reach((vm) => bootDiskMove(client, vm.attribute('href'), diskGiB, signal));
      if (spec.metadata && Object.keys(spec.metadata).length > 0) {
        const call = merging(vmPath(id), `set the metadata of ${spec.name}`, spec.metadata);
        await changes.once(owner, call, signal);
      }
      for (const volumeId of spec.dataVolumeIds) await actions.attachVolume(id, volumeId, signal);
      // The rule comes before the power, which is when a host is chosen.
      if (group) {
        await reach((vm, vApp) =>
          vApp.entries.vm.get(uuidOf(vm))?.group === group
            ? ruleMove(client, vApp, group, signal)
            : staging(vApp, vm, { stage: 'building', group }),
        );
      }
      await reach((vm, vApp) => {
        if (vApp.entries.vm.get(uuidOf(vm))?.stage === 'built') return 'done';
        const isOn = vm.attribute('status') === STATUS.on;
        return isOn ? staging(vApp, vm, { stage: 'built', group }) : powering(vm, 'powerOn');
      });
      return { id, uid: item.uid, state: 'ready', running: true };
    },

    async delete(id, marker, signal) {
      const { owner } = marker;
      const found = await findVm(client, id, signal);
      if (found) checkMarker('server', id, markerOf(found), marker);

      const next = async (vApp: VApp): Promise<Move> => {
        const vm = vApp.vms.find((one) => uuidOf(one) === uuidIn(id));
        if (!vm) {
          const stale = [...vApp.entries.vm.keys()].find((key) => !vApp.vms.some((one) => uuidOf(one) === key));
          return stale ? erasing(vApp.href, 'vm', stale) : 'done';
        }
        if (isBusy(vm) || isBusy(vApp.xml)) return 'wait';
        const { stage, group } = vApp.entries.vm.get(uuidOf(vm)) ?? {};
        if (stage !== 'leaving') return staging(vApp, vm, { stage: 'leaving', group });
        if (vm.attribute('deployed') === 'true') return undeploying(vm, 'powerOff');
        const [disk] = disksOf(vm);
        if (disk) return movingDisk(vm, 'detach', client.url(diskPath(disk)));
        const rule = group ? await ruleMove(client, vApp, group, signal) : 'done';
        return rule === 'done' ? removing(vApp, vm) : rule;
      };
      await vApps.change({ what: `delete the VM ${id}`, owner }, next, signal);
      await vApps.tidy(owner, signal);
    },
  };
}

function staging({ href }: VApp, vm: Element, entry: Entry<'vm'>): Move {
  return writing(href, `record the VM ${vm.attribute('name')}`, ['vm', uuidOf(vm), entry]);
}

/** govcd/vapp.go, `RemoveVM`. */
function removing(vApp: VApp, vm: Element): Move {
  const item = element('DeleteItem', { href: vm.attribute('href') });
  return recomposing(vApp, `delete the VM ${vm.attribute('name')}`, item);
}

function foundServer(vm: Element, entry: Entry<'vm'> | undefined): FoundServer {
  const status = vm.attribute('status');
  const leaving = entry?.stage === 'leaving';
  const lacksDay0 = !entry && vm.value('Description')?.startsWith(TAKES_DAY0);
  const built = entry?.stage === 'built';
  return {
    id: urn('vm', vm.attribute('href')),
    uid: markerOf(vm)?.uid,
    ...(leaving && { leaving }),
    state: leaving || lacksDay0 || status === STATUS.failed ? 'broken' : built ? 'ready' : 'pending',
    running: status === STATUS.on,
    ...(built && status !== STATUS.on && status !== STATUS.off && { unsettled: true }),
  };
}
