# A small VNF to copy from: web servers that scale, and one database behind them.
#
#   request's network -- web_mgmt [web x 1..4] web_backend -- backend -- db_backend [db] -- db_data
#
# After a change, run: vnfm package check examples/web-vnf
tosca_definitions_version: tosca_simple_yaml_1_2
description: Web servers in front of a database

imports:
  # ETSI's types are built into the VNF manager, so the package need not hold this file.
  - etsi_nfv_sol001_vnfd_types.yaml

dsl_definitions:
  # Each VM gets the smallest flavour of the cloud that has at least this much.
  small_vm: &small_vm
    virtual_compute:
      properties:
        virtual_cpu:
          num_virtual_cpu: 1
        virtual_memory:
          virtual_mem_size: 512 MiB
        virtual_local_storage:
          - size_of_storage: 1 GiB
  # The cloud must hold an image of this name.
  cirros: &cirros
    name: cirros
    version: '0.6'
    container_format: bare
    disk_format: qcow2
    min_disk: 1 GiB
    size: 21 MiB

node_types:
  example.nodes.WebVnf:
    derived_from: tosca.nodes.nfv.VNF

topology_template:
  # A request sets these in additionalParams.
  inputs:
    DB_SIZE:
      type: scalar-unit.size
      description: Size of the database's volume
      default: 1 GiB
    MONITORING_AGENT:
      type: string
      description: Who watches the web servers, such as dmonaName://local_mona for the built-in agent
      default: none
    HTTP_PORT:
      type: integer
      description: Where a web server answers HTTP
      default: 80
    SNMP_PORT:
      type: integer
      description: Where it answers SNMP
      default: 161

  # The connection points that a request must connect, in extVirtualLinks.
  substitution_mappings:
    node_type: example.nodes.WebVnf
    requirements:
      virtual_link: [web_mgmt, virtual_link]

  node_templates:
    vnf:
      type: example.nodes.WebVnf
      properties:
        descriptor_id: example-web-vnf # the vnfdId of a create request
        descriptor_version: '1.0'
        provider: Example
        product_name: Web VNF
        software_version: '1.0'
        vnfm_info: [durable-vnfm]
        flavour_id: default # the flavourId of an instantiate request
        flavour_description: One to four web servers and one database
        configurable_properties:
          is_autoheal_enabled: true
          is_autoscale_enabled: true

    web:
      type: cisco.nodes.nfv.Vdu.Compute # ETSI's Vdu.Compute, with KPIs
      properties:
        name: web
        description: Web server
        vdu_profile:
          min_number_of_instances: 1
          max_number_of_instances: 4
        sw_image_data: *cirros
        # A web server that stops answering is healed, and a busy one gets a neighbour.
        kpi_data:
          alive:
            event_name: VM_ALIVE
            monitoring_agent: { get_input: MONITORING_AGENT }
            metric_cond: GT
            metric_value: 1
            metric_occurrences_false: 2
            metric_collector:
              type: HTTP
              nicid: 0
              poll_frequency: 1
              property_list: [{ name: port, value: { get_input: HTTP_PORT } }]
          busy:
            event_name: VM_OVERLOADED
            monitoring_agent: { get_input: MONITORING_AGENT }
            metric_cond: GT
            metric_value: 80
            metric_occurrences_true: 2
            metric_collector:
              type: CPU_LOAD
              nicid: 0
              poll_frequency: 1
              property_list: [{ name: port, value: { get_input: SNMP_PORT } }]
        admin_rules:
          alive:
            event_name: VM_ALIVE
            action: [ALWAYS log, TRUE esc_vm_alive_notification, FALSE recover autohealing]
          busy:
            event_name: VM_OVERLOADED
            action: [ALWAYS log, TRUE servicescaleup.sh]
      capabilities: *small_vm

    web_mgmt:
      type: tosca.nodes.nfv.VduCp
      properties:
        layer_protocols: [ipv4]
        order: 0 # the VM's first interface
      requirements:
        - virtual_binding: web

    web_backend:
      type: tosca.nodes.nfv.VduCp
      properties:
        layer_protocols: [ipv4]
        order: 1
      requirements:
        - virtual_binding: web
        - virtual_link: backend

    db:
      type: tosca.nodes.nfv.Vdu.Compute
      properties:
        name: db
        description: Database
        vdu_profile:
          min_number_of_instances: 1
          max_number_of_instances: 1
        sw_image_data: *cirros
      capabilities: *small_vm
      requirements:
        - virtual_storage: db_data

    db_backend:
      type: tosca.nodes.nfv.VduCp
      properties:
        layer_protocols: [ipv4]
        order: 0
      requirements:
        - virtual_binding: db
        - virtual_link: backend

    # An empty data volume. With sw_image_data here and none on the VDU, the VM would boot from it.
    db_data:
      type: tosca.nodes.nfv.Vdu.VirtualBlockStorage
      properties:
        virtual_block_storage_data:
          size_of_storage: { get_input: DB_SIZE }

    # A network that is made with the VNF and deleted with it.
    backend:
      type: tosca.nodes.nfv.VnfVirtualLink
      properties:
        connectivity_type:
          layer_protocols: [ipv4]
        vl_profile:
          max_bitrate_requirements: { root: 1000000 }
          min_bitrate_requirements: { root: 0 }
          virtual_link_protocol_data:
            - associated_layer_protocol: ipv4
              l3_protocol_data:
                ip_version: ipv4
                # Loopback addresses, so that a simulated VM is never mistaken for a real host.
                # For VMs that really talk to each other, use a private range and turn DHCP on.
                cidr: 127.50.0.0/24
                dhcp_enabled: false

  policies:
    # web has 1 VM at scale level 0, and each of the 3 steps of web_tier adds one.
    - aspects:
        type: tosca.policies.nfv.ScalingAspects
        properties:
          aspects:
            web_tier:
              name: web_tier
              description: The number of web servers
              max_scale_level: 3
              step_deltas: [one_server]
    - web_initial_size:
        type: tosca.policies.nfv.VduInitialDelta
        properties:
          initial_delta: { number_of_instances: 1 }
        targets: [web]
    - web_steps:
        type: tosca.policies.nfv.VduScalingAspectDeltas
        properties:
          aspect: web_tier
          deltas:
            one_server: { number_of_instances: 1 }
        targets: [web]

    # The sizes that a request can choose with instantiationLevelId.
    - levels:
        type: tosca.policies.nfv.InstantiationLevels
        properties:
          levels:
            small:
              description: One web server
              scale_info:
                web_tier: { scale_level: 0 }
            large:
              description: Three web servers
              scale_info:
                web_tier: { scale_level: 2 }
          default_level: small
    - web_levels:
        type: tosca.policies.nfv.VduInstantiationLevels
        properties:
          levels:
            small: { number_of_instances: 1 }
            large: { number_of_instances: 3 }
        targets: [web]
