import type { Move } from './changes.js';
import type { Client } from './client.js';
import { partsOf } from './entries.js';
import { orgNetworkPath } from './network-reader.js';
import { netmaskOf, scopeOf, type Scope } from './subnets.js';
import type { VApp } from './vapps.js';
import { nicsOf } from './vms.js';
import { element, leaf, type Element } from './xml.js';

/** Sets the driver's vApp networks apart from any that an operator has added. */
const DESCRIPTION = 'durable-vnfm';
/** An isolated network cannot do without a scope. This one is from the range for benchmarks (RFC 2544). */
const PLACEHOLDER = scopeOf({ ipVersion: 4, cidr: '198.18.0.0/24' });

/**
 * Makes the vApp's networks those that its entries call for: govcd/vapp.go, `updateNetworkConfigurations`.
 *
 * The section can only be replaced whole, so a write from an old reading may drop a network that another worker has
 * just added. That loses nothing: the entries still call for it, and each writer reads again after its write.
 */
export function networksMove(client: Client, { href, xml, vms, entries }: VApp): Move {
  const wanted = new Map<string, Element[]>();
  for (const { name, subnet } of entries.network.values()) wanted.set(name, isolated(subnet ?? PLACEHOLDER));
  for (const { networkId, networkName } of entries.port.values()) {
    if (!partsOf('network', networkId)) wanted.set(networkName, bridged(client.url(orgNetworkPath(networkId))));
  }

  const present = xml.all('NetworkConfigSection/NetworkConfig');
  const nameOf = (config: Element): string => config.attribute('networkName');
  const used = new Set(vms.flatMap(nicsOf).map((nic) => nic.attribute('network')));
  // From release 10.4.1 a running vApp gives up no network (terraform-provider-vcd, `reboot_vapp_on_removal`).
  const isSpare = (config: Element): boolean =>
    xml.attribute('deployed') !== 'true' &&
    config.value('Description') === DESCRIPTION &&
    !wanted.has(nameOf(config)) &&
    !used.has(nameOf(config));
  const added = [...wanted]
    .filter(([name]) => !present.some((config) => nameOf(config) === name))
    .map(([networkName, members]) =>
      element(
        'NetworkConfig',
        { networkName },
        leaf('Description', DESCRIPTION),
        element('Configuration', {}, members),
      ),
    );
  if (added.length === 0 && !present.some(isSpare)) return 'done';

  const staying = present.filter((config) => !isSpare(config));
  return {
    what: `set the networks of vApp ${xml.attribute('name')}`,
    method: 'PUT',
    to: `${href}/networkConfigSection/`,
    body: {
      type: 'networkConfigSection',
      xml: element('NetworkConfigSection', {}, leaf('ovf:Info', 'Networks'), staying, added),
    },
    repeatIf: /Stop the vApp|in use/i,
  };
}

/** govcd/vapp.go, `CreateVappNetworkAsync`. */
function isolated({ cidr, gateway, pools }: Scope): Element[] {
  const ranges = pools.map(({ start, end }) =>
    element('IpRange', {}, leaf('StartAddress', start), leaf('EndAddress', end)),
  );
  const scope = element(
    'IpScope',
    {},
    [leaf('IsInherited', false), leaf('Gateway', gateway), leaf('Netmask', netmaskOf(cidr)), leaf('IsEnabled', true)],
    ranges.length > 0 && element('IpRanges', {}, ranges),
  );
  return [element('IpScopes', {}, scope), leaf('FenceMode', 'isolated')];
}

/** govcd/vapp.go, `AddOrgNetworkAsync`. */
function bridged(href: string): Element[] {
  return [element('ParentNetwork', { href }), leaf('FenceMode', 'bridged')];
}
