import { isProblem, Problem } from '../../../schemas/errors.js';
import type { FoundPort, Marker, PortSpec, VimDriver } from '../driver.js';
import type { Move, Progress } from './changes.js';
import { urn } from './client.js';
import { erasing, idOf, newKey, partsOf, type Entry } from './entries.js';
import { entryOf, kept } from './kept.js';
import { readNetwork } from './network-reader.js';
import { holderOf, replugging } from './nics.js';
import { addressKey, Reservation } from './reservation.js';
import type { Services } from './services.js';
import type { VApp } from './vapps.js';
import { macOf, nicsOf } from './vms.js';

/** A port is an entry that reserves a MAC and an address. It becomes a NIC when a VM takes it. */
export function ports(services: Services): VimDriver['ports'] {
  const { client, vApps } = services;
  const entries = kept(services, {
    kind: 'port',
    found: foundPort,
    release(vApp, key, entry) {
      const vm = holderOf(vApp, entry);
      if (vm) return replugging(client, vApp, vm, key, false, new Set());
      const hint = addressKey(entry);
      const isShared = [...vApp.entries.port].some(([other, port]) => other !== key && addressKey(port) === hint);
      return hint && !isShared && vApp.entries.address.has(hint) ? erasing(vApp.href, 'address', hint) : 'done';
    },
  });

  async function reserve(marker: Marker, key: string, spec: PortSpec, signal: AbortSignal): Promise<FoundPort> {
    const { owner, uid } = marker;
    const id = idOf('port', owner, key);
    const network = await readNetwork(services, spec.networkId, signal);
    const reservation = new Reservation(services, { key, uid, spec, network }, signal);
    let port!: FoundPort;
    const next = async (vApp: VApp, progress: Progress): Promise<Move> => {
      const move = await reservation.next(vApp, progress);
      if (move === 'done') port = foundPort(id, entryOf(vApp, 'port', id)[1], vApp);
      return move;
    };
    try {
      await vApps.add({ what: `record the port ${spec.name}`, owner }, next, signal);
      return port;
    } catch (error) {
      if (isProblem(error, 'VimAddressInUse', 'VimError')) await entries.delete(id, marker, signal);
      throw error;
    }
  }

  return {
    ...entries,
    create: (marker, spec, signal) => reserve(marker, newKey(), spec, signal),

    async complete(item, spec, signal) {
      if (item.state === 'ready') return item;
      const parts = partsOf('port', item.id);
      if (!parts || !item.uid)
        throw new Problem('VimError', `${item.id} is not a port of this VNF. Retry the operation.`);
      // What it has tentatively may be what the caller asked for, which `spec` does not repeat.
      const { mac, addresses } = item;
      const wish = { ...spec, mac, addresses: spec.addresses.length > 0 ? spec.addresses : addresses };
      return reserve({ owner: parts.owner, uid: item.uid }, parts.key, wish, signal);
    },
  };
}

export function foundPort(id: string, entry: Entry<'port'>, vApp: VApp): FoundPort {
  const { uid, networkId, mac, subnetId, tentative } = entry;
  const vm = holderOf(vApp, entry);
  const nic = vm && nicsOf(vm).find((one) => macOf(one) === mac);
  const address = entry.address ?? nic?.value('IpAddress');
  return {
    ...{ id, uid, networkId, mac, state: tentative ? 'pending' : 'ready' },
    addresses: address ? [{ address, ...(subnetId && { subnetId }) }] : [],
    ...(vm && { serverId: urn('vm', vm.attribute('href')) }),
  };
}
