import type { Resource } from '../../planning/layout.js';
import type { Found, FoundPort, FoundServer } from './driver.js';

/**
 * The id of the server that holds each port, by the port's id, for a VIM that shows only which networks a VM is on.
 * There an interface is its VNFC's port on that network. While a port is being replaced there are two, and the record
 * decides.
 */
export function holdersByWire(
  seen: (Found & Partial<FoundPort & FoundServer>)[],
  recorded: Resource[],
): Map<string, string> {
  const items = new Map(seen.map((item) => [item.id, item]));
  const holders = new Map<string, string>();
  for (const { spec: server, vimId } of recorded) {
    const wires = items.get(vimId)?.wires;
    if (server.kind !== 'server' || !wires) continue;
    const own = recorded.filter(({ spec }) => spec.kind === 'port' && spec.vnfcId === server.id);
    for (const wire of wires) {
      const ports = own.filter((port) => items.get(port.vimId)?.wire === wire);
      const port = ports.find(({ spec }) => server.ports.includes(spec.uid)) ?? ports[0];
      if (port) holders.set(port.vimId, vimId);
    }
  }
  return holders;
}
