import type { DescriptorSource } from '../../../src/vnfd/model.js';

const TEXT = `tosca_definitions_version: tosca_simple_yaml_1_2
imports: [cisco_nfv_sol001_types.yaml, etsi_nfv_sol001_vnfd_0_10_0_types.yaml]
node_types:
  example.Gateway: { derived_from: tosca.nodes.nfv.VNF }
topology_template:
  inputs:
    CORES: { type: string, default: '2' }
    MEMORY: { type: string, default: 512 MB }
    PATIENCE: { type: string, default: '900', constraints: [pattern: '[0-9]+'] }
    VM_NAME: { type: string }
    SPARES: { type: list, entry_schema: { type: string } }
    DOMAIN: { type: string }
    OAM_ADDRESS: {}
    OAM_PAIRS: {}
    ROOT_VOLUME: { type: string }
    GROUP: { type: string }
    VLAN: { type: integer, constraints: [in_range: [1, 4094]] }
  substitution_mappings:
    node_type: example.Gateway
    requirements: [virtual_link: [gate_oam, virtual_link]]
  node_templates:
    vnf:
      type: example.Gateway
      properties:
        descriptor_id: gateway-1
        descriptor_version: '2.4'
        provider: Example
        product_name: Gateway
        software_version: 1.0
        flavour_id: default
        configurable_properties: { is_autoscale_enabled: false, is_autoheal_enabled: false }
        lcm_operations_configuration:
          heal: { recovery_action: REBOOT_THEN_REDEPLOY, recovery_wait_time: 0 }
    gate:
      type: cisco.nodes.nfv.Vdu.Compute
      properties:
        boot_order: [gate_root]
        name_override: overruled
        configurable_properties:
          additional_vnfc_configurable_properties:
            vim_flavor: gateway.small
            bootup_time: { get_input: PATIENCE }
            vm_name_override: { get_input: VM_NAME }
        vdu_profile:
          min_number_of_instances: 1
          max_number_of_instances: 1
          static_ip_address_pool:
            network: fabric
            ip_address_range: { start: 127.7.0.10, end: 127.7.0.19 }
            ip_addresses: { get_input: SPARES }
        kpi_data:
          alive:
            event_name: VM_ALIVE-gate
            metric_value: 1
            metric_cond: GT
            metric_type: UINT32
            metric_occurrences_true: 2
            metric_occurrences_false: 20
            metric_collector: { type: ICMPPing, nicid: 2, poll_frequency: 5, polling_unit: seconds }
        admin_rules:
          on_alive:
            event_name: VM_ALIVE-gate
            action: [ALWAYS log, FALSE recover autohealing, TRUE esc_vm_alive_notification]
        placement_type: zone
        placement_target: east
        placement_enforcement: strict
        vendor_section:
          cisco_esc:
            config_data:
              gate.cfg:
                file: ../Files/gate.cfg
                variables: { DOMAIN: { get_input: DOMAIN } }
      capabilities:
        virtual_compute:
          properties:
            virtual_cpu: { num_virtual_cpu: { get_input: CORES } }
            virtual_memory: { virtual_mem_size: { get_input: MEMORY } }
      requirements: [virtual_storage: gate_root, virtual_storage: gate_logs]
    gate_oam:
      type: cisco.nodes.nfv.VduCp
      properties:
        protocol: [associated_layer_protocol: ipv6]
        trunk_mode: false
        order: 0
        management: true
        nw_card_model: virtio
        name_override: edge-oam
        ip_subnet: [ip_address: { get_input: OAM_ADDRESS }]
        allowed_address_pairs: [ip_address: { get_input: OAM_PAIRS }]
      requirements: [virtual_binding: gate]
    gate_data:
      type: cisco.nodes.nfv.VduCp
      properties:
        order: 2
        iface_type: direct
        port_security_enabled: false
        allowed_address_pairs: [ip_address: 127.7.0.99]
        binding_profile: { trusted: true }
      requirements: [virtual_binding: gate, virtual_link: fabric]
    gate_root:
      type: cisco.nodes.nfv.Vdu.VirtualBlockStorage
      properties:
        resource_id: { get_input: ROOT_VOLUME }
        virtual_block_storage_data:
          size_of_storage: 4GB
          vdu_storage_requirements: { vol_id: 1, bus: ide, type: encrypted }
        sw_image_data: { name: gateway, disk_format: qcow2 }
    gate_logs:
      type: cisco.nodes.nfv.Vdu.VirtualBlockStorage
      properties:
        virtual_block_storage_data: { size_of_storage: 200 GB, vdu_storage_requirements: { vol_id: '0' } }
    fabric:
      type: tosca.nodes.nfv.VnfVirtualLink
      properties:
        vl_profile:
          virtual_link_protocol_data:
            - l2_protocol_data: { network_type: vlan, physical_network: leaf, segmentation_id: { get_input: VLAN } }
  policies:
    - operators_only:
        type: cisco.policies.nfv.SecurityGroupRule
        group_name: { get_input: GROUP }
        targets: [gate_oam]
`;

/** A VNF that uses each of Cisco's extensions. */
export const GATEWAY: DescriptorSource = {
  entry: 'Definitions/gateway.yaml',
  otherDefinitions: [],
  files: [{ path: 'Definitions/gateway.yaml', text: TEXT }],
  day0Files: [{ path: 'Files/gate.cfg', base64: Buffer.from('domain $DOMAIN\n').toString('base64') }],
};

export const GATEWAY_INPUTS = {
  VM_NAME: 'edge-a',
  SPARES: ['127.7.0.5', '127.7.0.6'],
  DOMAIN: 'edge.example',
  OAM_ADDRESS: '0:0:0:0:0:0:0:1',
  OAM_PAIRS: '127.8.0.0/24, 127.9.0.1',
  ROOT_VOLUME: 'kept-root',
  GROUP: 'operators',
  VLAN: '207',
};
