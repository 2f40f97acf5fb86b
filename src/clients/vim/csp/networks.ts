import { inSubnet } from '../../../planning/addresses.js';
import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, FoundPort, Marker, NetworkSpec, PortSpec } from '../driver.js';
import { checkMarker } from '../markers.js';
import type { Client } from './client.js';
import { innerWire, networkId, networkOf, portId, portOf, wireText } from './ids.js';
import { checkUplink } from './look-up.js';

/** An inner network comes with the first vNIC that names it [actcsp]. */
export function networks(client: Client): Collection<NetworkSpec, Found> {
  return traceless(
    'network',
    (id) => networkOf(id).marker,
    (id) => ({ id, uid: networkOf(id).marker?.uid, state: 'ready' }),
    async (marker, { provider, subnets: [subnet] }, signal) => {
      const name = provider?.physicalNetwork;
      const wire = name === undefined ? innerWire(marker) : { name, vlan: provider?.segmentationId };
      if (name !== undefined) await checkUplink(client, wire, signal);
      return networkId({ marker, wire, cidr: subnet?.cidr, gateway: subnet?.gateway });
    },
  );
}

/** CSP knows no addresses. A port has those that were asked for, and day-0 data takes them to the guest. */
export function ports(): Collection<PortSpec, FoundPort> {
  return traceless(
    'port',
    (id) => portOf(id).marker,
    foundPort,
    (marker, spec) => {
      const addresses = spec.addresses.flatMap(({ address }) => address ?? []);
      const { cidr } = networkOf(spec.networkId);
      const outside = addresses.find((address) => cidr !== undefined && !inSubnet(address, cidr));
      if (outside !== undefined) {
        throw new Problem('VimError', `Port ${spec.name} asks for ${outside}. Give it an address in ${cidr ?? ''}.`);
      }
      return portId({ marker, networkId: spec.networkId, addresses, sriov: spec.vnicType === 'direct' });
    },
  );
}

function foundPort(id: string): FoundPort {
  const port = portOf(id);
  const { wire, cidr } = networkOf(port.networkId);
  const addresses = port.addresses.map((address) => ({ address, ...(cidr && { subnetId: cidr }) }));
  return {
    id,
    uid: port.marker.uid,
    state: 'ready',
    networkId: port.networkId,
    mac: '',
    addresses,
    wire: wireText(wire),
  };
}

function traceless<Spec, Item extends Found>(
  kind: string,
  markerOf: (id: string) => Marker | undefined,
  found: (id: string) => Item,
  idOf: (marker: Marker, spec: Spec, signal: AbortSignal) => string | Promise<string>,
): Collection<Spec, Item> {
  return {
    list: (owner, _signal, recorded = []) =>
      Promise.resolve(recorded.filter((id) => markerOf(id)?.owner === owner).map(found)),
    find: () => Promise.resolve([]),
    create: async (marker, spec, signal) => found(await idOf(marker, spec, signal)),
    complete: (item) => Promise.resolve(item),
    delete: (id, marker) => Promise.resolve().then(() => checkMarker(kind, id, markerOf(id), marker)),
  };
}
