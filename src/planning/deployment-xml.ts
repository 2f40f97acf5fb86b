/** A VNF in the data model of Cisco ESC, with one `vm_group` for each VDU. */
import Builder from 'fast-xml-builder';
import { masker } from '../schemas/secrets.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import type { AddressPool, Day0File, Flavour, Kpi, KpiAction, Vdu, VduCp } from '../vnfd/model.js';
import { own } from './granted.js';
import { specsOf, type Layout, type PortSpec, type ServerSpec } from './layout.js';

interface Deployment {
  name: string;
  connection: VimConnectionInfo;
  flavour: Flavour;
  layout: Layout;
}

const NOT_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
const ACTIONS: Record<KpiAction['action'], string> = {
  log: 'log',
  alive: 'esc_vm_alive_notification',
  heal: 'recover autohealing',
  'scale-out': 'servicescaleup.sh',
  'scale-in': 'servicescaledown.sh',
};

export function deploymentXml({ name, connection, flavour, layout }: Deployment): string {
  const mask = masker(layout.inputs);
  const { vim_project: vimProject, project, projectName } = connection.accessInfo ?? {};
  const tenant = [vimProject, project, projectName].find((value) => typeof value === 'string') ?? connection.id;
  const locator = { vim_id: connection.vimId ?? connection.id, vim_project: tenant };
  const groups = flavour.vdus.map((vdu) => ({ name: vdu.id, locator, ...vmGroup(vdu, flavour, layout, mask) }));
  const deployment = {
    name,
    policies: {
      placement_group: flavour.placementRules.map(({ id, policy, scope, vduIds }) => ({
        name: id,
        type: policy.replace('-', '_'),
        scope,
        vm_group: vduIds,
      })),
    },
    networks: {
      network: specsOf('network', layout.specs).map(({ name: network, provider = {}, subnets }) => ({
        name: network,
        provider_network_type: provider.networkType,
        provider_physical_network: provider.physicalNetwork,
        provider_segmentation_id: provider.segmentationId,
        subnet: subnets.map(({ ipVersion, cidr, gateway, dhcp }) => ({
          ipversion: `ipv${ipVersion}`,
          cidr,
          gateway,
          dhcp,
        })),
      })),
    },
    vm_group: groups,
    extensions: {
      extension: { name: 'ADDITIONAL_PARAMS', properties: { property: namedValues(layout.inputs, mask, 'value') } },
    },
  };
  const tenants = written({ tenant: { name: tenant, deployments: { deployment } } }, mask);
  return new Builder({ format: true, ignoreAttributes: false }).build({
    '?xml': { '@_version': '1.0', '@_encoding': 'UTF-8' },
    esc_datamodel: { '@_xmlns': 'http://www.cisco.com/esc/esc', tenants },
  });
}

type Mask = ReturnType<typeof masker>;

/** The first VM shows what was deployed; a VDU that has none shows what the VNFD says. */
function vmGroup(vdu: Vdu, { autoheal }: Flavour, layout: Layout, mask: Mask): object {
  const servers = specsOf('server', layout.specs).filter(({ templateId }) => templateId === vdu.id);
  const ports = specsOf('port', layout.specs).filter(({ vduId }) => vduId === vdu.id);
  const volumes = specsOf('volume', layout.specs).filter(({ vnfcId }) => vnfcId === servers[0]?.id);
  const first: Partial<ServerSpec> = servers[0] ?? { image: vdu.image, flavour: vdu.vimFlavour };
  const { kpis = [], placement } = vdu;
  return {
    vim_vm_name: vdu.vimName,
    image: first.image,
    flavor: typeof first.flavour === 'string' ? first.flavour : first.assets?.flavourId,
    bootup_time: vdu.bootupSeconds,
    recovery_wait_time: vdu.recoveryWaitSeconds ?? 0,
    recovery_policy: {
      recovery_type: autoheal ? 'AUTO' : 'MANUAL',
      action_on_recovery: vdu.recoveryAction ?? 'REBOOT_THEN_REDEPLOY',
      max_retries: vdu.recoveryRetries,
    },
    placement: placement && {
      type: placement.host === undefined ? 'zone' : 'zone_host',
      enforcement: placement.strict ? 'strict' : 'loose',
      zone: placement.zone,
      host: placement.host,
    },
    volumes: {
      volume: vdu.volumes.map(({ id, sizeGiB, volId, bus, volumeType, boot, image }) => {
        const spec = volumes.find(({ templateId }) => templateId === id);
        const made = { size: sizeGiB, sizeunit: 'GiB', type: volumeType, image: spec?.image ?? image };
        return {
          name: spec?.borrowed?.resourceId ?? id,
          volid: volId,
          bus,
          boot_index: boot ? 0 : undefined,
          ...(!spec?.borrowed && made),
        };
      }),
    },
    interfaces: {
      interface: vdu.cps.map((cp, index) =>
        networkInterface(
          cp,
          index,
          ports.filter(({ templateId }) => templateId === cp.id),
          layout,
        ),
      ),
    },
    kpi_data: { kpi: kpis.map((kpi) => kpiOf(kpi, vdu, mask)) },
    rules: {
      admin_rules: {
        rule: kpis.map(({ eventName, actions }) => ({
          event_name: eventName,
          action: actions.map(({ when, action }) => `${when} ${ACTIONS[action]}`),
        })),
      },
    },
    config_data: { configuration: (vdu.day0 ?? []).map((file) => configuration(file, mask)) },
    scaling: {
      min_active: vdu.min,
      max_active: vdu.max,
      active: servers.length,
      elastic: vdu.max > vdu.min,
      static_ip_address_pool: (vdu.addressPools ?? []).map(addressPool),
    },
  };
}

function networkInterface(cp: VduCp, index: number, ports: PortSpec[], { specs, networkNames = {} }: Layout): object {
  const link = ports[0]?.link;
  const network =
    link?.type === 'internal'
      ? specs.find(({ uid }) => uid === link.uid)?.name
      : link && (own(networkNames, link.networkId) || link.networkId);
  return {
    nicid: cp.nic ?? index,
    vim_interface_name: cp.vimName,
    network: network ?? cp.linkId,
    model: cp.cardModel,
    type: cp.vnicType,
    ip_address: ports.flatMap(({ addresses }) => addresses.flatMap(({ address }) => address ?? [])),
    port_security_enabled: cp.portSecurity,
    security_groups: { security_group: [...(cp.vimSecurityGroups ?? []), ...(cp.securityGroupIds ?? [])] },
    allowed_address_pairs: { address: (cp.allowedAddresses ?? []).map((address) => ({ ip_address: address })) },
  };
}

function kpiOf(kpi: Kpi, { cps }: Vdu, mask: Mask): object {
  const { type, cpId, periodSeconds, continuousAlarm, properties } = kpi.collector;
  return {
    event_name: kpi.eventName,
    metric_value: kpi.threshold,
    metric_cond: kpi.condition,
    metric_type: Number.isInteger(kpi.threshold) ? 'UINT32' : 'FLOAT',
    metric_occurrences_true: kpi.occurrencesTrue,
    metric_occurrences_false: kpi.occurrencesFalse,
    monitoring_agent: kpi.agent,
    metric_collector: {
      ...{ type, nicid: cps.find(({ id }) => id === cpId)?.nic, poll_frequency: periodSeconds },
      ...{ polling_unit: 'seconds', continuous_alarm: continuousAlarm },
      properties: { property: namedValues(properties, mask, 'value') },
    },
  };
}

/** What is delivered as it is has no names by which to tell its secrets, so only its origin is shown. */
function configuration(file: Day0File, mask: Mask): object {
  if (!file.render) return { dst: file.destination, file: file.origin };
  return { dst: file.destination, data: file.template, variable: namedValues(file.variables, mask, 'val') };
}

function addressPool({ network, cpIds, addresses, ranges }: AddressPool): object {
  return { network: network ?? cpIds[0], ip_address: addresses, ip_address_range: ranges };
}

function namedValues(values: Record<string, unknown>, mask: Mask, element: string): object[] {
  const text = (value: unknown): unknown =>
    typeof value === 'object' && value !== null ? JSON.stringify(value) : value;
  return Object.entries(values).map(([name, value]) => {
    const shown = mask.member(name, value);
    return { name, [element]: Array.isArray(shown) ? shown.map(text) : text(shown) };
  });
}

/** Leaves out what is empty, and replaces the characters that XML cannot hold even when escaped. */
function written(value: unknown, mask: Mask): unknown {
  if (typeof value === 'string') return mask.text(value).replace(NOT_XML, '\uFFFD');
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  const members = Object.entries(value).map(([name, member]) => [name, written(member, mask)] as const);
  const given = members.filter(([, member]) => member !== undefined);
  if (given.length === 0) return undefined;
  return Array.isArray(value) ? given.map(([, member]) => member) : Object.fromEntries(given);
}
