import type { Spec } from '../../../planning/layout.js';
import type { Refusal, VimType } from '../driver.js';
import { Waiter } from '../waiter.js';
import { absent } from './absent.js';
import { Client } from './client.js';
import { locate, readConnection } from './connection.js';
import { checkDay0 } from './day0.js';
import { lookUp, uplinks } from './look-up.js';
import { networks, ports } from './networks.js';
import { Repository } from './repository.js';
import { serverActions } from './server-actions.js';
import { servers } from './servers.js';
import { Services } from './services.js';

const NO_FILTER = 'CSP does not filter a VM’s traffic';
const NO_PORTS = 'on CSP an interface exists only inside its VM';
const NO_VOLUMES = 'a CSP service has only the disk that it boots from';
const ONE_HOST = 'a connection leads to one CSP host';

/**
 * Drives one Cisco CSP 2100 or 5000 host. Experimental: Cisco's REST guide was not to be had, so each call follows a
 * public client, cited where it is made, or is marked as inferred. See docs/vims.md. The clients:
 *
 * - [avi] avinetworks/ansible-role-avise-csp@c386f99, `tasks/`
 * - [actcsp] geseib/CSP@05c08f1, `actcsp.py` and `pniccsp.py`
 * - [csp_util] `csp_util.sh`, a public script whose repository is not known
 */
export const csp: VimType = {
  title: 'Cisco CSP',
  names: ['CSP'],
  lacks: {
    mtu: 'CSP sets no MTU for a network',
    severalSubnets: 'a CSP network has at most one subnet',
    allocationPools: 'CSP hands out no addresses',
    borrowedPorts: NO_PORTS,
    virtualAddresses: NO_PORTS,
    loosePorts: NO_PORTS,
    twinPorts: 'CSP tells a VM’s interfaces apart by their network alone',
    fixedMacs: 'CSP chooses every MAC address itself',
    bindingProfiles: 'CSP has no such setting',
    portSecurityOn: NO_FILTER,
    vimSecurityGroups: NO_FILTER,
    securityGroups: NO_FILTER,
    volumes: NO_VOLUMES,
    borrowedVolumes: NO_VOLUMES,
    volumeImages: NO_VOLUMES,
    volumeTypes: NO_VOLUMES,
    bootVolumes: NO_VOLUMES,
    diskBuses: NO_VOLUMES,
    affinity: `${ONE_HOST}, which has no placement rules`,
    antiAffinity: ONE_HOST,
    zones: ONE_HOST,
    hosts: ONE_HOST,
    namedFlavours: 'CSP has no flavours, and takes the sizes in virtual_compute',
    severalDay0Files: 'a CSP service takes one day-0 file',
  },
  refuse,
  locate,

  connect(info, options) {
    const connection = readConnection(info);
    const http = connection.tls ? options.http.withTls(connection.tls) : options.http;
    const client = new Client(connection, http, options.requestTimeoutSeconds);
    const repository = new Repository(client);
    const services = new Services(client, new Waiter(options.buildTimeoutSeconds));
    return {
      networks: networks(client),
      ports: ports(),
      volumes: absent('volumes'),
      groups: absent('placement groups'),
      securityGroups: absent('security groups'),
      servers: { ...servers(services, repository), ...serverActions(services) },
      lookUp: lookUp(client, repository),
      async check(signal) {
        await uplinks(client, signal);
      },
      checkDay0,
    };
  },
};

function refuse(spec: Spec): Refusal | undefined {
  if (spec.kind === 'port' && spec.vnicType !== undefined && spec.vnicType !== 'direct') {
    return { property: 'vnic_type', reason: 'CSP has ordinary interfaces and, as direct, SR-IOV' };
  }
  if (spec.kind !== 'network' || !spec.provider) return undefined;
  const { networkType, physicalNetwork, segmentationId } = spec.provider;
  const fits = networkType === 'vlan' ? segmentationId !== undefined : (networkType ?? 'flat') === 'flat';
  if (fits && physicalNetwork !== undefined) return undefined;
  const reason = 'CSP needs the name of a pNIC as physical_network, and either flat, or vlan with a segmentation_id';
  return { property: 'l2_protocol_data', reason };
}
