import { randomBytes } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import { ApiError, badRequest, existing, idIn, link, media, type Call, type Route } from './api.js';
import type { Cloud, Nic, OrgNetwork, Scope, VApp, VAppNetwork, Vm } from './cloud.js';
import { fields, tag, type Body, type Markup } from './xml.js';

export const networkRoutes: Route[] = [
  {
    method: 'GET',
    path: '/network/([^/]+)',
    answer({ cloud, params: [id = ''], url: { href } }: Call): Markup {
      const { name, scope } = existing(cloud.networks.get(id));
      return tag(
        'OrgVdcNetwork',
        { name, href, id: `urn:vcloud:network:${id}`, type: media('orgVdcNetwork'), status: 1 },
        link('down', `${href}/allocatedAddresses/`, 'allocatedNetworkAddress'),
        tag('Configuration', {}, scopeView(scope, false), fields({ FenceMode: 'natRouted' })),
      );
    },
  },
  {
    method: 'GET',
    path: '/network/([^/]+)/allocatedAddresses',
    answer({ cloud, params: [id = ''], url: { href } }: Call): Markup {
      const addresses = addressesOn(cloud, existing(cloud.networks.get(id))).map((IpAddress) =>
        tag('IpAddress', { allocationType: 'vmAllocated' }, fields({ IpAddress })),
      );
      return tag('AllocatedIpAddresses', { href }, addresses);
    },
  },
];

export function networkSectionView({ base }: Cloud, { id, networks }: VApp): Markup {
  const configs = networks.map(({ name, description, parent, scope }) =>
    tag(
      'NetworkConfig',
      { networkName: name },
      fields({ Description: description }),
      tag(
        'Configuration',
        {},
        scopeView(scope, parent !== undefined),
        parent && tag('ParentNetwork', { name: parent.name, href: `${base}/network/${parent.id}` }),
        fields({ FenceMode: parent ? 'bridged' : 'isolated', RetainNetInfoAcrossDeployments: false }),
      ),
    ),
  );
  const href = `${base}/vApp/vapp-${id}/networkConfigSection/`;
  return tag('NetworkConfigSection', { href }, fields({ 'ovf:Info': 'The networks of the vApp' }), configs);
}

function scopeView({ gateway, netmask, ranges }: Scope, IsInherited: boolean): Markup {
  const pools = ranges.map(([StartAddress, EndAddress]) => tag('IpRange', {}, fields({ StartAddress, EndAddress })));
  const members = fields({ IsInherited, Gateway: gateway, Netmask: netmask, IsEnabled: true });
  return tag('IpScopes', {}, tag('IpScope', {}, members, pools.length > 0 && tag('IpRanges', {}, pools)));
}

/** The section replaces all that the vApp has. */
export function readNetworks(cloud: Cloud, vApp: VApp, section: Body): VAppNetwork[] {
  const networks = section.all('NetworkConfig').map((config) => readNetwork(cloud, config));
  const names = new Set(networks.map(({ name }) => name));
  if (names.size < networks.length) throw badRequest('The names of vApp networks must be unique.');
  const dropped = vApp.networks.filter(({ name }) => !names.has(name));
  // As from release 10.4.1.
  if (dropped.length > 0 && vApp.deployed) {
    const message = `The requested operation could not be executed on vApp "${vApp.id}". Stop the vApp and try again.`;
    throw new ApiError(409, 'CONFLICT', message);
  }
  const used = dropped.find(({ name }) =>
    cloud.vmsOf(vApp).some(({ nics }) => nics.some((nic) => nic.network === name)),
  );
  if (used) throw badRequest(`The network ${used.name} cannot be deleted, because it is in use.`);
  return networks;
}

function readNetwork(cloud: Cloud, config: Body): VAppNetwork {
  const named = { name: config.text('@networkName') ?? '', description: config.text('Description') };
  if (config.text('Configuration/FenceMode') === 'bridged') {
    const parent = existing(cloud.networks.get(idIn(config.text('Configuration/ParentNetwork/@href'))));
    return { ...named, parent, scope: parent.scope };
  }
  const [given, second] = config.all('Configuration/IpScopes/IpScope');
  const [gateway = '', netmask = ''] = [given?.text('Gateway'), given?.text('Netmask')];
  if (!given || second || ![gateway, netmask].every((one) => ipaddr.IPv4.isValid(one))) {
    throw badRequest(`The isolated network ${named.name} needs one IP scope, with a gateway and a netmask.`);
  }
  const ranges: Scope['ranges'] = given
    .all('IpRanges/IpRange')
    .map((range) => [range.text('StartAddress') ?? '', range.text('EndAddress') ?? '']);
  const scope = { gateway, netmask, ranges };
  const hasGateway = ranges.some(
    ([start, end]) => valueOf(start) <= valueOf(gateway) && valueOf(gateway) <= valueOf(end),
  );
  if (hasGateway || !ranges.flat().every((address) => holds(scope, address))) {
    throw badRequest(`A static IP pool of ${named.name} is outside its subnet, or holds its gateway.`);
  }
  return { ...named, scope };
}

/** `vm` is absent for one that is being made. Of the allocation modes, POOL is not simulated. */
export function readNics(cloud: Cloud, vApp: VApp, section: Body, vm?: Vm): Pick<Vm, 'nics' | 'primaryNic'> {
  const nics = section.all('NetworkConnection').map((given): Nic => {
    const nic = {
      index: Number(given.text('NetworkConnectionIndex')),
      network: given.text('@network') ?? '',
      mode: given.text('IpAddressAllocationMode') ?? '',
      mac: given.text('MACAddress') ?? `00:50:56:01${randomBytes(2).toString('hex').replace(/../g, ':$&')}`,
      adapter: given.text('NetworkAdapterType') ?? 'E1000',
    };
    const network = vApp.networks.find(({ name }) => name === nic.network);
    if (!network) throw badRequest(`The VCD entity network "${nic.network}" does not exist.`);
    if (['DHCP', 'NONE'].includes(nic.mode)) return nic;
    const address = given.text('IpAddress') ?? '';
    if (nic.mode !== 'MANUAL' || !holds(network.scope, address)) {
      throw badRequest(`Invalid network parameter: ${address} is not an address of ${nic.network}.`);
    }
    if ([network.scope.gateway, ...addressesOn(cloud, network.parent ?? network, vm)].includes(address)) {
      throw badRequest(`The following IP/MAC addresses have already been used by virtual machines: ${address}.`);
    }
    return { ...nic, address };
  });
  const indexes = new Set(nics.map(({ index }) => index));
  if (indexes.size < nics.length || nics.some(({ index }) => !(index < 10))) throw badRequest('Invalid NIC index.');
  const primaryNic = Number(section.text('PrimaryNetworkConnectionIndex') ?? nics[0]?.index);
  if (nics.length > 0 && !indexes.has(primaryNic)) throw badRequest('The primary NIC does not exist.');
  return { nics, primaryNic: nics.length > 0 ? primaryNic : undefined };
}

function addressesOn(cloud: Cloud, network: OrgNetwork | VAppNetwork, except?: Vm): string[] {
  return [...cloud.vms.values()]
    .filter((vm) => vm !== except)
    .flatMap(({ vApp, nics }) => {
      const names = vApp.networks.filter((one) => (one.parent ?? one) === network).map(({ name }) => name);
      return nics.filter((nic) => names.includes(nic.network)).flatMap(({ address }) => address ?? []);
    });
}

function holds({ gateway, netmask }: Scope, address: string): boolean {
  return ipaddr.IPv4.isValid(address) && ((valueOf(address) ^ valueOf(gateway)) & valueOf(netmask)) === 0;
}

function valueOf(address: string): number {
  return address.split('.').reduce((sum, octet) => sum * 256 + Number(octet), 0);
}
