import type { Feature } from '../../src/clients/vim/features.js';
import type { Target } from '../../src/planning/target.js';

const v4 = { ipVersion: 4, cidr: '127.70.0.0/24' };
const v6 = { ipVersion: 6, cidr: 'fd00:70::/64' };
const link = { type: 'external', id: 'link', networkId: 'net', cpdId: 'cp' };
const flavour = { vcpus: 1, memoryMiB: 512, diskGiB: 1 };

const named = (kind: string, more: object) => ({
  ...{ kind, uid: kind, id: kind, label: kind, name: kind, templateId: `the_${kind}` },
  ...more,
});
const network = (more = {}) => named('network', { subnets: [v4], ...more });
const port = (more = {}) => named('port', { vnfcId: 'server', link, addresses: [], ...more });
const volume = (more = {}) => named('volume', { vnfcId: 'server', sizeGiB: 1, ...more });
const server = (more = {}) => named('server', { flavour, image: 'i', ports: ['port'], dataVolumes: [], ...more });

/** For each feature, the least that asks for it. */
const WISHES: Record<Feature, object | object[]> = {
  networks: network(),
  providerNetworks: network({ provider: { networkType: 'vlan', physicalNetwork: 'p', segmentationId: 7 } }),
  mtu: network({ mtu: 1400 }),
  ipv6Subnets: network({ subnets: [v6] }),
  severalSubnets: network({ subnets: [v4, { ...v4, cidr: '127.71.0.0/24' }] }),
  allocationPools: network({ subnets: [{ ...v4, pools: [{ start: '127.70.0.9', end: '127.70.0.19' }] }] }),
  borrowedPorts: port({ borrowed: { linkPortId: 'p', resourceId: 'p' } }),
  virtualAddresses: port({ vnfcId: undefined, virtual: { avoid: [] } }),
  loosePorts: port({ vnfcId: undefined }),
  twinPorts: [port(), port({ uid: 'twin' })],
  fixedMacs: port({ mac: '02:00:00:00:00:01' }),
  fixedAddresses: port({ addresses: [{ ipVersion: 4, address: '127.70.0.9' }] }),
  severalAddresses: port({ addresses: [{ ipVersion: 4 }, { ipVersion: 4 }] }),
  ipv6Addresses: port({ addresses: [{ ipVersion: 6 }] }),
  vnicTypes: port({ vnicType: 'direct' }),
  bindingProfiles: port({ bindingProfile: { trusted: true } }),
  allowedAddresses: port({ allowedAddresses: ['127.70.0.0/24'] }),
  portSecurityOn: port({ portSecurity: true }),
  portSecurityOff: port({ portSecurity: false }),
  vimSecurityGroups: port({ vimSecurityGroups: ['default'] }),
  securityGroups: named('securityGroup', { rules: [] }),
  volumes: volume(),
  borrowedVolumes: volume({ borrowed: { resourceId: 'v' } }),
  volumeImages: volume({ image: 'i' }),
  volumeTypes: volume({ volumeType: 'fast' }),
  bootVolumes: server({ bootVolume: 'volume' }),
  diskBuses: server({ buses: { the_volume: 'scsi' } }),
  affinity: named('group', { policy: 'affinity', soft: false }),
  antiAffinity: named('group', { policy: 'anti-affinity', soft: false }),
  zones: server({ zone: 'z' }),
  hosts: server({ host: 'h' }),
  namedFlavours: server({ flavour: 'large' }),
  userData: server({ day0: '--user-data' }),
  day0Files: server({ day0: 'config.txt' }),
  severalDay0Files: server({ day0: 'one.txt two.txt' }),
};

function targetOf(specs: object[]) {
  // Here a server's digest is the list of its destinations.
  const day0 = specs.map(
    ({ day0 = '' }: any) => [day0, day0.match(/\S+/g)?.map((destination: string) => ({ destination }))] as const,
  );
  return { layout: { specs }, day0: new Map(day0) } as unknown as Target;
}

/** A VM with one interface, which asks for no feature. */
export const PLAIN = targetOf([port(), server()]);

export function askingFor(feature: Feature) {
  return targetOf([WISHES[feature]].flat());
}
