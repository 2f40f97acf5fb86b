/** The shapes that Cisco's ESC 5.3 guide gives as examples, with names and values of our own. */
import { expect } from 'chai';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import { parseFiles, refusal } from './descriptors.js';
import { GATEWAY, GATEWAY_INPUTS } from './gateway.js';

const VERSION = 'tosca_definitions_version: tosca_simple_yaml_1_2';

describe("Cisco's extensions", () => {
  const vnfd = parseVnfd(GATEWAY);
  const flavour = vnfd.flavour('default', GATEWAY_INPUTS);
  const vdu = flavour.vdus[0]!;

  it('describe the VM', () => {
    expect(flavour).to.include({ autoheal: false, autoscale: false });
    expect(vdu).to.deep.include({
      vcpus: 2,
      memoryMiB: 489,
      vimFlavour: 'gateway.small',
      vimName: 'edge-a',
      bootupSeconds: 900,
      recoveryAction: 'REBOOT_THEN_REDEPLOY',
      recoveryWaitSeconds: 0,
      placement: { zone: 'east', strict: true },
      addressPools: [
        {
          network: 'fabric',
          cpIds: ['gate_data'],
          addresses: ['127.7.0.5', '127.7.0.6'],
          ranges: [{ start: '127.7.0.10', end: '127.7.0.19' }],
          ipVersion: 4,
        },
      ],
    });
  });

  it('join KPIs and rules by their event', () => {
    expect(vdu.kpis).to.deep.equal([
      {
        eventName: 'VM_ALIVE-gate',
        condition: 'GT',
        threshold: 1,
        occurrencesTrue: 2,
        occurrencesFalse: 20,
        collector: {
          type: 'ICMPPing',
          cpId: 'gate_data',
          addressIndex: 0,
          periodSeconds: 5,
          continuousAlarm: false,
          properties: {},
        },
        actions: [
          { when: 'ALWAYS', action: 'log', properties: {} },
          { when: 'FALSE', action: 'heal', properties: {} },
          { when: 'TRUE', action: 'alive', properties: {} },
        ],
      },
    ]);
    expect(vnfd.warnings.join()).not.to.match(/kpi_data|admin_rules/);
  });

  it('describe ports, and leave off what a port without security cannot have', () => {
    expect(vdu.cps).to.deep.equal([
      {
        id: 'gate_oam',
        nic: 0,
        externalIds: ['gate_oam'],
        management: true,
        cardModel: 'virtio',
        vimName: 'edge-oam',
        staticAddresses: [{ ipVersion: 6, candidates: ['::1'] }],
        allowedAddresses: ['127.8.0.0/24', '127.9.0.1'],
        vimSecurityGroups: ['operators'],
      },
      {
        id: 'gate_data',
        nic: 2,
        externalIds: [],
        linkId: 'fabric',
        vnicType: 'direct',
        portSecurity: false,
        bindingProfile: { trusted: true },
      },
    ]);
    expect(vnfd.warnings.join()).to.include('gate_data has port security off');
  });

  it('describe volumes and provider networks', () => {
    expect(vdu.volumes).to.deep.equal([
      { id: 'gate_logs', sizeGiB: 186, volId: 0, boot: false },
      {
        id: 'gate_root',
        sizeGiB: 4,
        image: 'gateway',
        resourceId: 'kept-root',
        volId: 1,
        bus: 'ide',
        volumeType: 'encrypted',
        boot: true,
      },
    ]);
    expect(flavour.links[0]!.provider).to.deep.equal({
      networkType: 'vlan',
      physicalNetwork: 'leaf',
      segmentationId: 207,
    });
  });

  it('bring day-0 data with its variables', () => {
    expect(vdu.day0).to.deep.equal([
      {
        destination: 'gate.cfg',
        origin: 'Files/gate.cfg',
        render: true,
        template: 'domain $DOMAIN\n',
        variables: { DOMAIN: 'edge.example' },
      },
    ]);
  });

  it('leave nothing unread', () => expect(vnfd.warnings.join()).not.to.include('is not applied'));
});

describe("flavours that amend their parent, by ESC's merging policy", () => {
  const parent = `${VERSION}
imports: [plain.yaml, premium.yaml]
node_types:
  relay: { derived_from: tosca.nodes.nfv.VNF }
topology_template:
  substitution_mappings:
    node_type: relay
    requirements: [virtual_link: [oam, virtual_link]]
  node_templates:
    vnf:
      type: relay
      properties:
        { descriptor_id: relay-1, provider: Example, product_name: Relay, software_version: 1.0, descriptor_version: 1.0,
          flavour_id: plain, localization_languages: [en, fr],
          configurable_properties: { is_autoheal_enabled: true, is_autoscale_enabled: true } }
    relay:
      type: cisco.nodes.nfv.Vdu.Compute
      properties:
        vdu_profile: { min_number_of_instances: 1, max_number_of_instances: 1 }
        configurable_properties:
          additional_vnfc_configurable_properties:
            vim_flavor: { get_property: [vnf, flavour_id] }
            vm_name_override: { join: [{ get_property: [vnf, localization_languages] }, '-'] }
    oam: { type: cisco.nodes.nfv.VduCp, requirements: [virtual_binding: relay] }
    media: { type: cisco.nodes.nfv.VduCp, requirements: [virtual_binding: relay] }`;
  const plain = `${VERSION}
topology_template:
  substitution_mappings: { node_type: relay, properties: { flavour_id: plain } }`;
  const premium = `${VERSION}
topology_template:
  substitution_mappings:
    node_type: relay
    properties:
      flavour_id: premium
      localization_languages: [fr, de]
      configurable_properties: { is_autoscale_enabled: false }
    requirements: [virtual_link: [media, virtual_link]]`;
  const vnfd = parseFiles({ 'relay.yaml': parent, 'plain.yaml': plain, 'premium.yaml': premium });

  it('keep what they do not mention', () => {
    expect(vnfd.flavourIds).to.deep.equal(['plain', 'premium']);
    expect(vnfd.flavour('plain', {})).to.nested.include({ autoheal: true, 'vdus[0].vimName': 'en-fr' });
  });

  it('replace scalars, add to lists and replace maps whole', () => {
    const flavour = vnfd.flavour('premium', {});
    expect(flavour.vdus[0]).to.include({ vimFlavour: 'premium', vimName: 'en-fr-de' });
    expect(flavour).to.include({ autoscale: false }).and.not.to.have.property('autoheal');
    expect(vnfd.outlines.map(({ externalCps }) => externalCps)).to.deep.equal([['oam'], ['oam', 'media']]);
    expect(vnfd.warnings.join()).not.to.include('is not applied');
  });

  it('are refused in the dialect from before SOL001', async () => {
    const old = `tosca_definitions_version: tosca_simple_profile_for_nfv_1_0_0
topology_template:
  substitution_mappings:
    node_type: tosca.nodes.nfv.VNF.CiscoESC
    capabilities:
      deployment_flavour:
        properties: { flavour_id: premium, vdu_profile: { relay: { min_number_of_instances: 2 } } }`;
    expect(
      await refusal(() => parseFiles({ 'relay.yaml': parent, 'plain.yaml': plain, 'premium.yaml': old })),
    ).to.match(/^premium.yaml, line 1: .* is tosca_simple_profile_for_nfv_1_0_0, .* Supply a SOL001 VNFD/);
  });
});
