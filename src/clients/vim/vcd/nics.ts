import { Problem } from '../../../schemas/errors.js';
import { isBusy, type Move } from './changes.js';
import type { Client } from './client.js';
import { writing, type Entry } from './entries.js';
import { networksMove } from './vapp-networks.js';
import type { VApp } from './vapps.js';
import { macOf, nicsOf, uuidOf } from './vms.js';
import { element, leaf, type Element } from './xml.js';

type Port = Entry<'port'>;

/** A port and its NIC have the same MAC. */
export function holderOf({ vms }: VApp, { mac }: Port): Element | undefined {
  return vms.find((vm) => nicsOf(vm).some((nic) => macOf(nic) === mac));
}

export function checkFree(vApp: VApp, port: Port, forVm?: Element): void {
  const holder = holderOf(vApp, port);
  if (!holder || holder === forVm) return;
  const cure = 'Detach it there first.';
  throw new Problem('VimError', `The port ${port.mac} is still in use by the VM ${holder.attribute('name')}. ${cure}`);
}

/** The order is that of `NetworkConnectionType` in vApp.xsd. */
export function nicOf({ networkName, address, mac }: Port, index: number, adapter = 'VMXNET3'): Element {
  return element(
    'NetworkConnection',
    { network: networkName },
    leaf('NetworkConnectionIndex', index),
    address !== undefined && leaf('IpAddress', address),
    [leaf('IsConnected', true), leaf('MACAddress', mac)],
    [leaf('IpAddressAllocationMode', address ? 'MANUAL' : 'DHCP'), leaf('NetworkAdapterType', adapter)],
  );
}

export function nicSection(nics: Element[], primary = 0): Element {
  const indexes = nics.map(indexOf);
  return element(
    'NetworkConnectionSection',
    {},
    leaf('ovf:Info', 'NICs'),
    nics.length > 0 &&
      leaf('PrimaryNetworkConnectionIndex', indexes.includes(primary) ? primary : Math.min(...indexes)),
    nics.toSorted((a, b) => indexOf(a) - indexOf(b)),
  );
}

/**
 * Attaches or detaches a port: govcd/vm.go, `UpdateNetworkConnectionSection`. The wish goes into the port's entry
 * first, and the section is derived from all such wishes, so a writer that has undone another's change sees that
 * at its next reading and mends it. For that, `seen` gathers the MACs of ports, which may be deleted meanwhile.
 */
export function replugging(client: Client, vApp: VApp, vm: Element, key: string, on: boolean, seen: Set<string>): Move {
  const id = uuidOf(vm);
  const own = vApp.entries.port.get(key);
  if (own && (own.plug?.vm !== id || own.plug.on !== on)) {
    if (on) checkFree(vApp, own, vm);
    const plugged = { ...own, plug: { vm: id, on } };
    if (on || holderOf(vApp, own) === vm)
      return writing(vApp.href, `record the port ${own.mac}`, ['port', key, plugged]);
  }
  if (isBusy(vm)) return 'wait';

  const ports = [...vApp.entries.port.values()];
  for (const { mac } of ports) seen.add(mac);
  const isUnwanted = (nic: Element): boolean => {
    const port = ports.find(({ mac }) => mac === macOf(nic));
    if (!port?.plug) return !port && seen.has(macOf(nic));
    const { plug } = port;
    return plug.vm === id ? !plug.on : plug.on && vApp.vms.some((other) => uuidOf(other) === plug.vm);
  };
  const present = nicsOf(vm);
  const nics = present.filter((nic) => !isUnwanted(nic));
  const missing = ports.filter((port) => port.plug?.vm === id && port.plug.on && !holderOf(vApp, port));
  if (missing.length === 0 && nics.length === present.length) return 'done';
  const networks = networksMove(client, vApp);
  if (networks !== 'done') return networks;

  for (const port of missing) {
    let index = 0;
    while (nics.map(indexOf).includes(index)) index++;
    nics.push(nicOf(port, index, present[0]?.value('NetworkAdapterType')));
  }
  const primary = Number(vm.value('NetworkConnectionSection/PrimaryNetworkConnectionIndex'));
  return {
    what: `set the NICs of ${vm.attribute('name')}`,
    method: 'PUT',
    to: `${vm.attribute('href')}/networkConnectionSection/`,
    body: { type: 'networkConnectionSection', xml: nicSection(nics, primary) },
    repeatIf: /network.* does not exist/i,
  };
}

function indexOf(nic: Element): number {
  return Number(nic.value('NetworkConnectionIndex'));
}
