# A distributed monitoring agent, deployed as a VNF. Deploy it before the VNFs that name it in monitoring_agent.
#
# Its image needs cloud-init, systemd, fping, and the vnfm command on the PATH. From agent_mgmt, the VM must reach the
# VNF manager and the VMs that it is to probe. It opens no port.
tosca_definitions_version: tosca_simple_yaml_1_2
description: A monitoring agent of durable-vnfm

imports:
  - etsi_nfv_sol001_vnfd_types.yaml
  - cisco_nfv_sol001_types.yaml

node_types:
  example.nodes.AgentVnf:
    derived_from: tosca.nodes.nfv.VNF

topology_template:
  # The patterns keep each value from breaking out of its place in the day-0 data.
  inputs:
    AGENT_NAME:
      type: string
      description: The name under which the VNF manager knows the agent
      constraints: [pattern: '[A-Za-z0-9][A-Za-z0-9._-]*']
    AGENT_SECRET:
      type: string
      description: The agent's OAuth 2.0 client secret
      constraints: [pattern: '[!-~]+']
    VNFM_URL:
      type: string
      description: The root of the VNF manager, as the VM reaches it
      constraints: [pattern: 'https?://[A-Za-z0-9.:/_\[\]-]+']
    IMAGE:
      type: string
      default: vnfm-agent

  substitution_mappings:
    node_type: example.nodes.AgentVnf
    requirements:
      virtual_link: [agent_mgmt, virtual_link]

  node_templates:
    vnf:
      type: example.nodes.AgentVnf
      properties:
        descriptor_id: example-agent-vnf
        descriptor_version: '1.0'
        provider: Example
        product_name: Monitoring agent
        software_version: '1.0'
        vnfm_info: [durable-vnfm]
        flavour_id: default
        flavour_description: One agent
        configurable_properties:
          is_autoheal_enabled: true

    agent:
      type: cisco.nodes.nfv.Vdu.Compute
      properties:
        name: agent
        description: Monitoring agent
        vdu_profile:
          min_number_of_instances: 1
          max_number_of_instances: 1
        sw_image_data:
          name: { get_input: IMAGE }
          version: '1.0'
          container_format: bare
          disk_format: qcow2
          min_disk: 4 GiB
          size: 1 GiB
        configurable_properties:
          additional_vnfc_configurable_properties:
            bootup_time: 300
        # There is no monitoring_agent here, so the built-in agent watches this one.
        kpi_data:
          alive:
            event_name: VM_ALIVE
            metric_occurrences_false: 3
            metric_collector: { type: ICMPPing, nicid: 0, poll_frequency: 10 }
        admin_rules:
          alive:
            event_name: VM_ALIVE
            action: [ALWAYS log, TRUE esc_vm_alive_notification, FALSE recover autohealing]
        vendor_section:
          cisco_esc:
            config_data:
              --user-data:
                file: ../Files/cloud-config.txt
                variables:
                  AGENT_NAME: { get_input: AGENT_NAME }
                  AGENT_SECRET: { get_input: AGENT_SECRET }
                  VNFM_URL: { get_input: VNFM_URL }
      capabilities:
        virtual_compute:
          properties:
            virtual_cpu:
              num_virtual_cpu: 1
            virtual_memory:
              virtual_mem_size: 1 GiB
            virtual_local_storage:
              - size_of_storage: 4 GiB

    agent_mgmt:
      type: tosca.nodes.nfv.VduCp
      properties:
        layer_protocols: [ipv4]
        order: 0
      requirements:
        - virtual_binding: agent
