import { Problem } from '../../../schemas/errors.js';
import type { VimDriver, VimType } from '../driver.js';
import { Changes } from './changes.js';
import { Client } from './client.js';
import { locate, readConnection } from './connection.js';
import { checkDay0 } from './day0.js';
import { groups } from './groups.js';
import { lookUp } from './look-up.js';
import { networks } from './networks.js';
import { ports } from './ports.js';
import { serverActions } from './server-actions.js';
import { servers } from './servers.js';
import { Session } from './session.js';
import { VApps } from './vapps.js';
import { volumes } from './volumes.js';

const NO_FILTER = 'a NIC has no packet filter of its own';
const MAX_NICS = 10;

const refuseGroups = (): Promise<never> =>
  Promise.reject(new Problem('VimError', `In vCloud Director ${NO_FILTER}. Do without security rules.`));

const securityGroups: VimDriver['securityGroups'] = {
  list: () => Promise.resolve([]),
  find: () => Promise.resolve([]),
  create: refuseGroups,
  complete: refuseGroups,
  delete: () => Promise.resolve(),
};

/** Drives one VDC of vCloud Director 10 as a user of its organisation, with one vApp for each VNF. */
export const vcd: VimType = {
  names: ['VMWARE_VCD'],
  title: 'vCloud Director',

  lacks: {
    providerNetworks: 'only its system administrator can make a network on a given VLAN',
    mtu: 'a vApp network has the MTU of its network pool',
    ipv6Subnets: 'this driver makes IPv4 networks only',
    severalSubnets: 'a vApp network has one subnet',
    borrowedPorts: 'it has no ports apart from the NICs of VMs',
    severalAddresses: 'a NIC has one address',
    ipv6Addresses: 'this driver gives out IPv4 addresses only',
    vnicTypes: 'this driver makes only virtual NICs',
    bindingProfiles: 'a NIC has no binding profile',
    portSecurityOn: NO_FILTER,
    vimSecurityGroups: NO_FILTER,
    securityGroups: NO_FILTER,
    volumeImages: 'an independent disk begins empty',
    bootVolumes: 'a VM boots from the disk of its template',
    diskBuses: 'this driver puts every independent disk on the SCSI bus',
    zones: 'a VDC has no zones',
    hosts: 'it shows an organisation no hosts',
    namedFlavours: 'a VM is sized by its CPUs, memory and disk',
    day0Files: 'it has no config drive, so only user data reaches a guest',
  },

  refuse(spec) {
    if (spec.kind === 'server' && spec.ports.length > MAX_NICS) {
      return { property: 'virtual_binding', reason: `a VM has at most ${MAX_NICS} NICs` };
    }
    if (spec.kind === 'network' && spec.subnets.some(({ dhcp }) => dhcp)) {
      const reason = 'its DHCP would not give a VM the address that is reserved for it';
      return { property: 'l3_protocol_data.dhcp_enabled', reason };
    }
    return undefined;
  },

  locate,

  connect(info, options) {
    const connection = readConnection(info);
    const http = connection.tls ? options.http.withTls(connection.tls) : options.http;
    const client = new Client(connection, new Session(connection, http, options.requestTimeoutSeconds));
    const changes = new Changes(client, options.buildTimeoutSeconds);
    const services = { client, changes, vApps: new VApps(client, changes) };
    const actions = serverActions(services);
    return {
      networks: networks(services),
      ports: ports(services),
      volumes: volumes(services),
      groups: groups(services),
      securityGroups,
      servers: { ...servers(services, actions), ...actions },
      lookUp: lookUp(services),
      check: (signal) => client.vdc(signal).then(() => undefined),
      checkDay0: (day0) => Promise.resolve(day0).then(checkDay0),
    };
  },
};
