import { gunzipSync, gzipSync } from 'node:zlib';
import { Problem } from '../../../schemas/errors.js';
import type { Day0, FoundPort } from '../driver.js';
import { checkPaths } from './iso.js';
import { KEYS } from './naming.js';
import type { Network } from './network-reader.js';

/** The driver's own bound on one value of `extraConfig`, which ends up in the VM's .vmx file. */
const MAX_VALUE = 65_536;

/**
 * What the clone carries. Files cannot go on a CD before the VM has a directory, and the attempt that finishes the VM
 * may have no day-0 data, so they wait here. The `guestinfo` keys are those of cloud-init's VMware data source
 * (vmware/cloud-init-vmware-guestinfo, README).
 */
export function day0Settings({ userData, files }: Day0 = { files: [] }): Record<string, string> {
  const settings: Record<string, string> = {};
  if (userData?.length) {
    const encoded = userData.toString('base64');
    if (encoded.length > MAX_VALUE) {
      const cause = `The user data has ${userData.length} bytes, and a VM on vCenter gets at most ${MAX_VALUE} in base64.`;
      throw new Problem('InvalidRequest', `${cause} Shorten it to ${(MAX_VALUE / 4) * 3} bytes.`);
    }
    settings['guestinfo.userdata'] = encoded;
    settings['guestinfo.userdata.encoding'] = 'base64';
  }
  if (files.length === 0) return settings;

  checkPaths(files.map(({ path }) => path));
  const pairs = files.map(({ path, content }) => [path, content.toString('latin1')]);
  const packed = gzipSync(JSON.stringify(pairs)).toString('base64');
  if (packed.length <= MAX_VALUE) return { ...settings, [KEYS.files]: packed };
  const cause = `The day-0 files have ${packed.length} bytes when compressed and in base64`;
  throw new Problem('InvalidRequest', `${cause}, and a VM on vCenter gets at most ${MAX_VALUE}. Shorten them.`);
}

export function unpackFiles(packed: string): Day0['files'] {
  const pairs = JSON.parse(gunzipSync(Buffer.from(packed, 'base64')).toString()) as [string, string][];
  return pairs.map(([path, content]) => ({ path, content: Buffer.from(content, 'latin1') }));
}

/** No DHCP server knows the addresses that the driver gives, so cloud-init's metadata tells them to the guest. */
export function metadataSettings(
  instanceId: string,
  name: string,
  cards: { port: FoundPort; network: Network }[],
): Record<string, string> {
  const routed = new Set<number>();
  const ethernets = cards.map(({ port, network }, index) => {
    const config: Record<string, unknown> = { match: { macaddress: port.mac } };
    if (port.addresses.length === 0 && !network.internal) config.dhcp4 = true;
    const addresses = port.addresses.flatMap(({ address, subnetId }) => {
      const subnet = network.subnets.find(({ id }) => id === subnetId);
      if (!subnet) return [];
      if (subnet.gateway && !network.internal && !routed.has(subnet.ipVersion)) {
        routed.add(subnet.ipVersion);
        config[`gateway${subnet.ipVersion}`] = subnet.gateway;
      }
      return subnet.cidr.replace(/^[^/]+/, address);
    });
    return [`nic${index}`, { ...config, ...(addresses.length > 0 && { addresses }) }] as const;
  });
  const metadata = {
    'instance-id': instanceId,
    'local-hostname':
      name
        .replace(/[^a-zA-Z0-9]+/g, '-')
        .slice(0, 63)
        .replace(/^-|-$/g, '') || 'vm',
    network: { version: 2, ethernets: Object.fromEntries(ethernets) },
  };
  return {
    'guestinfo.metadata': Buffer.from(JSON.stringify(metadata)).toString('base64'),
    'guestinfo.metadata.encoding': 'base64',
  };
}
