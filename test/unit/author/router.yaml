tosca_definitions_version: tosca_simple_yaml_1_2
topology_template:
  inputs:
    CPUS: { type: integer }
    IMAGE: { type: string }
  substitution_mappings:
    node_type: tosca.nodes.nfv.VNF
    requirements:
      left_link: [left, virtual_link]
      right_link: [right, virtual_link]
  node_templates:
    vnf:
      type: tosca.nodes.nfv.VNF
      properties:
        descriptor_id: test-router
        descriptor_version: '2.0'
        provider: Example
        product_name: Router
        software_version: '1.0'
        flavour_id: pair
    forwarder:
      type: tosca.nodes.nfv.Vdu.Compute
      properties:
        vdu_profile: { min_number_of_instances: 2, max_number_of_instances: 2 }
        sw_image_data: { name: { get_input: IMAGE } }
      capabilities:
        virtual_compute:
          properties:
            virtual_cpu: { num_virtual_cpu: { get_input: CPUS } }
            virtual_memory: { virtual_mem_size: 2 GiB }
    left:
      type: tosca.nodes.nfv.VduCp
      requirements:
        - virtual_binding: forwarder
    right:
      type: tosca.nodes.nfv.VduCp
      requirements:
        - virtual_binding: forwarder
