import type { Cloud } from './cloud.js';
import { cp, link, packageOf, policy, vdu, volume, type FlavourSketch } from './vnfs.js';

export const ROUTER = 'vendor-router';
export const LICENCE = Buffer.from([0, 255, 36, 65, 0]);

const input = (name: string) => ({ get_input: name });

function cisco(node: any, properties: object, requirements: object[] = []) {
  return {
    ...node,
    type: node.type.replace('tosca.', 'cisco.'),
    properties: { ...node.properties, ...properties },
    ...(node.requirements && { requirements: [...node.requirements, ...requirements] }),
  };
}

function disk(image: string | undefined, vdu_storage_requirements: object, more: object = {}) {
  return cisco(volume(image), {
    virtual_block_storage_data: { size_of_storage: '2 GB', vdu_storage_requirements },
    ...more,
  });
}

/**
 * A control VM and up to three line cards, with every extension that reaches the VIM. A member of a project can deploy
 * it; `privileged` adds what only an administrator may ask for.
 */
export function routerSketch({ privileged = false } = {}): FlavourSketch {
  const configurable = (more: object) => ({
    configurable_properties: {
      additional_vnfc_configurable_properties: { vim_flavor: 'm1.small', bootup_time: 600, ...more },
    },
  });
  const day0 = (config_data: object) => ({ vendor_section: { cisco_esc: { config_data } } });
  const variables = { HOST: input('HOST'), LOGIN: input('ADMIN_PASSWORD'), NTP: ['127.60.0.1', '127.60.0.2'] };
  const fabric: any = link('10.7.0.0/24');
  if (privileged) {
    fabric.properties.vl_profile.virtual_link_protocol_data[0].l2_protocol_data = {
      network_type: 'vlan',
      physical_network: 'vlan_network',
      segmentation_id: input('VLAN'),
    };
  }
  const nodes = {
    control: cisco(vdu(1, 1, { image: null, volumes: ['control_log', 'control_boot'] }), {
      ...configurable({ vm_name_override: input('VM_NAME') }),
      placement_type: privileged ? 'zone_host' : 'zone',
      placement_target: privileged ? 'az2:compute2' : input('ZONE'),
      ...day0({
        '--user-data': { file: 'Files/user-data.txt', variables },
        'etc/router.cfg': { file: 'Files/router.cfg' },
        'licence.bin': { file: 'Files/licence.bin' },
      }),
    }),
    control_boot: disk('cirros', { vol_id: 0, bus: 'ide' }),
    control_log: disk(undefined, { vol_id: 1, bus: 'scsi' }),
    control_mgmt: cisco(cp('control', 0), {
      management: true,
      name_override: 'router-mgmt',
      ip_subnet: [{ ip_address: input('MGMT_IP') }],
      allowed_address_pairs: [{ ip_address: '127.61.0.0/24' }],
    }),
    control_fabric: cisco(cp('control', 2, 'fabric'), { port_security_enabled: false, nw_card_model: 'virtio' }),
    card: cisco(
      vdu(1, 3, { volumes: ['card_data'] }),
      {
        ...configurable({ vim_flavor: 'm1.tiny', recovery_action: 'REDEPLOY_ONLY' }),
        name_override: 'line-card',
        vdu_profile: {
          min_number_of_instances: 1,
          max_number_of_instances: 3,
          static_ip_address_pool: { network: input('POOL_NETWORK'), ip_addresses: input('CARD_IPS') },
        },
        ...day0({
          '--user-data': { data: 'address $NICID_0_IP_ADDRESS of $HOST', variables: { HOST: input('HOST') } },
        }),
      },
      [{ dependency: 'control' }],
    ),
    card_data: disk(undefined, { type: 'multiattach' }),
    card_mgmt: cp('card', 0),
    card_fabric: cisco(
      cp('card', 1, 'fabric'),
      privileged ? { iface_type: 'direct', binding_profile: { fabric: 'east' } } : {},
    ),
    floating: { type: 'tosca.nodes.nfv.VipCp', requirements: [{ target: 'card_mgmt' }] },
    fabric,
  };
  const text = (fallback?: string) => ({ type: 'string', ...(fallback !== undefined && { default: fallback }) });
  return {
    nodes,
    exposed: ['control_mgmt', 'card_mgmt'],
    inputs: {
      ...{ HOST: text('edge'), ADMIN_PASSWORD: text(), VM_NAME: text('router'), ZONE: text('az2') },
      ...{ MGMT_IP: text('127.62.0.10'), CARD_IPS: text('127.62.0.21, 127.62.0.22'), POOL_NETWORK: text('outside') },
      ...{ GROUP: text(), VLAN: { type: 'integer', default: 777 } },
    },
    policies: [
      policy('aspects', 'ScalingAspects', { aspects: { cards: { max_scale_level: 2, step_deltas: ['one'] } } }),
      policy('deltas', 'VduScalingAspectDeltas', { aspect: 'cards', deltas: { one: { number_of_instances: 1 } } }, [
        'card',
      ]),
      policy('ssh', 'SecurityGroupRule', { protocol: 'tcp', port_range_min: 22, port_range_max: 22 }, ['control_mgmt']),
      {
        theirs: { type: 'cisco.policies.nfv.SecurityGroupRule', group_name: input('GROUP'), targets: ['control_mgmt'] },
      },
    ],
  };
}

export function routerPackage(sketch = routerSketch(), vnfdId = ROUTER, files: Record<string, string> = {}) {
  return packageOf(vnfdId, { default: sketch }, '1.0', {
    'Files/user-data.txt':
      '#cloud-config\nhostname: $HOST\npassword: $LOGIN\n#foreach($server in $NTP)\nntp: $server\n#end\n',
    'Files/router.cfg':
      'mgmt $NICID_0_IP_ADDRESS $NICID_0_NETMASK $NICID_0_GATEWAY $NICID_0_IP_ALLOCATION_TYPE\n' +
      'fabric $NICID_2_IP_ADDRESS/$NICID_2_CIDR_PREFIX $NICID_2_MAC_ADDRESS $NICID_2_IP_ALLOCATION_TYPE\n',
    'Files/licence.bin': LICENCE,
    ...files,
  });
}

/** The VIM picks the virtual address at random, so its pool leaves out the addresses that tests ask for later. */
export function routerNetwork(cloud: Cloud, name: string) {
  const allocation_pools = [{ start: '127.62.0.100', end: '127.62.0.200' }];
  return cloud.createNetwork(name, ['127.62.0.0/24'], {}, { allocation_pools });
}

/** `network` comes from `routerNetwork`, and `group` is a security group that exists. */
export function routerRequest(
  connection: object,
  network: string,
  group: string,
  inputs: object = {},
  more: object = {},
) {
  return {
    flavourId: 'default',
    vimConnectionInfo: [connection],
    extVirtualLinks: [
      { id: 'outside', resourceId: network, extCps: [{ cpdId: 'control_mgmt' }, { cpdId: 'card_mgmt' }] },
    ],
    additionalParams: { ADMIN_PASSWORD: 'p$HOST#<&amp;>', GROUP: group, ...inputs },
    ...more,
  };
}
