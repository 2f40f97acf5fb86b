import { expect } from 'chai';
import type { Flavour } from '../../../src/vnfd/model.js';
import { compute, type Draft, layer3, parseEdited, refusal } from './descriptors.js';

const flavourOf = (change: (draft: Draft) => unknown): Flavour => parseEdited(change).flavour('default', {});
const warningsOf = (change: (draft: Draft) => unknown): string => parseEdited(change).warnings.join('\n');
const aspect = ({ policy }: Draft) => policy('aspects').properties.aspects.web_tier;

describe('a deployment flavour', () => {
  it('is what the example describes', () => {
    const size = { initial: 1, vcpus: 1, memoryMiB: 512, diskGiB: 1, image: 'cirros' };
    const flavour = flavourOf(() => undefined);
    const { kpis } = flavour.vdus[0];
    expect(kpis?.map(({ eventName, collector, agent }) => [eventName, collector.type, agent])).to.deep.equal([
      ['VM_ALIVE', 'HTTP', 'none'],
      ['VM_OVERLOADED', 'CPU_LOAD', 'none'],
    ]);
    expect(flavour).to.deep.equal({
      id: 'default',
      autoheal: true,
      autoscale: true,
      vdus: [
        {
          id: 'web',
          min: 1,
          max: 4,
          kpis,
          ...size,
          volumes: [],
          cps: [
            { id: 'web_mgmt', externalIds: ['web_mgmt'], nic: 0 },
            { id: 'web_backend', linkId: 'backend', externalIds: [], nic: 1 },
          ],
        },
        {
          id: 'db',
          min: 1,
          max: 1,
          ...size,
          volumes: [{ id: 'db_data', sizeGiB: 1, boot: false }],
          cps: [{ id: 'db_backend', linkId: 'backend', externalIds: [], nic: 0 }],
        },
      ],
      links: [{ id: 'backend', subnets: [{ ipVersion: 4, cidr: '127.50.0.0/24', dhcp: false }] }],
      linkCps: [],
      aspects: [{ id: 'web_tier', maxLevel: 3, steps: [{ web: 1 }, { web: 1 }, { web: 1 }] }],
      levels: [
        { id: 'small', scaleLevels: { web_tier: 0 }, vduCounts: { web: 1, db: 1 } },
        { id: 'large', scaleLevels: { web_tier: 2 }, vduCounts: { web: 3, db: 1 } },
      ],
      defaultLevelId: 'small',
      placementRules: [],
    });
  });

  describe('VDUs and volumes', () => {
    for (const [size, sizeGiB] of Object.entries({
      '100 MB': 1,
      '16GB': 15,
      '100 GB': 93,
      '2048 mib': 2,
      '1.5 TiB': 1536,
    })) {
      it(`makes ${size} a volume of ${sizeGiB} GiB`, () => {
        const { vdus } = parseEdited(() => undefined).flavour('default', { DB_SIZE: size });
        expect(vdus[1]!.volumes[0]!.sizeGiB).to.equal(sizeGiB);
      });
    }

    it('takes "2" for 2, and memory without a unit for MiB', () => {
      const vnfd = parseEdited(({ nodes }) => {
        compute(nodes.web).virtual_cpu.num_virtual_cpu = '2';
        compute(nodes.web).virtual_memory.virtual_mem_size = 4096;
      });
      expect(vnfd.flavour('default', {}).vdus[0]).to.include({ vcpus: 2, memoryMiB: 4096 });
      expect(vnfd.warnings.join()).to.include('taken as 4096 MiB');
    });

    it('boots from a volume with an image if the VDU has none, or if boot_order says so', () => {
      const dbWith = (properties: object) =>
        flavourOf(({ nodes }) => {
          nodes.db_data.properties.sw_image_data = { name: 'disk' };
          Object.assign(nodes.db.properties, properties);
        }).vdus[1]!;
      expect(dbWith({})).to.nested.include({ image: 'cirros', 'volumes[0].boot': false });
      for (const properties of [{ sw_image_data: null }, { boot_order: ['gone', 'db_data'] }, { boot_order: true }]) {
        expect(dbWith(properties).volumes).to.deep.equal([{ id: 'db_data', sizeGiB: 1, image: 'disk', boot: true }]);
        expect(dbWith(properties)).not.to.have.property('image');
      }
    });

    it('P3: reads an artifact that is only a name and a path as it reads the longer forms', () => {
      const file = '../Files/router.qcow2';
      const type = 'tosca.artifacts.nfv.SwImage';
      const images = [file, { type, file }, { type, file: 'x.img', properties: { name: 'router' } }].map(
        (disk) =>
          flavourOf(({ nodes }) => {
            delete nodes.web.properties.sw_image_data;
            nodes.web.artifacts = { disk };
          }).vdus[0]!.image,
      );
      expect(images).to.deep.equal(['router', 'router', 'router']);
    });

    it("reads Cisco's vim_flavor, and the recovery action of the VDU before that of the VNF", () => {
      const { vdus } = flavourOf(({ root, nodes }) => {
        root.imports.push('cisco_nfv_sol001_types.yaml');
        nodes.vnf.properties.lcm_operations_configuration = { heal: { recovery_action: 'REDEPLOY_ONLY' } };
        nodes.web.type = 'cisco.nodes.nfv.Vdu.Compute';
        delete nodes.web.capabilities;
        nodes.web.properties.configurable_properties = {
          additional_vnfc_configurable_properties: { vim_flavor: 'large', recovery_action: 'REBOOT_ONLY' },
        };
      });
      expect(vdus[0]).to.include({ vimFlavour: 'large', recoveryAction: 'REBOOT_ONLY' });
      expect(vdus[1]).to.include({ recoveryAction: 'REDEPLOY_ONLY' });
    });
  });

  describe('connection points and links', () => {
    it('orders interfaces by order, and puts those without one last', () => {
      const { vdus } = flavourOf(({ nodes }) => delete nodes.web_mgmt.properties.order);
      expect(vdus[0]!.cps.map(({ id }) => id)).to.deep.equal(['web_backend', 'web_mgmt']);
    });

    it('exposes a VduCp under the id of its VnfExtCp, and keeps a VnfExtCp on a link apart', () => {
      const type = 'tosca.nodes.nfv.VnfExtCp';
      const vnfd = parseEdited(({ nodes }) => {
        nodes.sql = { type, requirements: [{ internal_virtual_link: 'db_backend' }] };
        nodes.gate = { type, requirements: [{ internal_virtual_link: { node: 'backend' } }] };
        nodes.db_backend.properties.vnic_type = 'direct';
      });
      const { vdus, linkCps } = vnfd.flavour('default', {});
      expect(vdus[1]!.cps).to.deep.equal([
        { id: 'db_backend', linkId: 'backend', externalIds: ['sql'], vnicType: 'direct', nic: 0 },
      ]);
      expect(linkCps).to.deep.equal([{ id: 'gate', linkId: 'backend' }]);
      expect(vnfd.warnings.join()).to.match(/gate .* no router is made/);
    });

    it('reads a provider network with two subnets', () => {
      const { links } = flavourOf(({ nodes }) => {
        Object.assign(layer3(nodes), {
          cidr: '192.0.2.7/24',
          gateway_ip: '192.0.2.1',
          ip_allocation_pools: [{ start_ip_address: '192.0.2.9', end_ip_address: '192.0.2.99' }],
        });
        nodes.backend.properties.vl_profile.virtual_link_protocol_data.push(
          { l2_protocol_data: { network_type: 'vlan', physical_network: 'phys', segmentation_id: '12', mtu: 9000 } },
          { l3_protocol_data: { cidr: '2001:DB8:0::/64', ipv6_address_mode: 'slaac' } },
        );
      });
      expect(links[0]).to.deep.equal({
        id: 'backend',
        provider: { networkType: 'vlan', physicalNetwork: 'phys', segmentationId: 12 },
        mtu: 9000,
        subnets: [
          {
            ipVersion: 4,
            cidr: '192.0.2.0/24',
            gateway: '192.0.2.1',
            dhcp: false,
            pools: [{ start: '192.0.2.9', end: '192.0.2.99' }],
          },
          { ipVersion: 6, cidr: '2001:db8::/64', ipv6AddressMode: 'slaac' },
        ],
      });
    });
  });

  describe('virtual addresses and security groups', () => {
    it("puts a VipCp on its targets' link, with the address that its VnfExtCp asks for", () => {
      const protocol = [{ address_data: [{ l3_address_data: { fixed_ip_address: ['127.50.0.200'] } }] }];
      const { vips } = flavourOf(({ nodes }) => {
        nodes.vip = {
          type: 'tosca.nodes.nfv.VipCp',
          requirements: [{ target: 'web_backend' }, { target: 'db_backend' }],
        };
        nodes.front = {
          type: 'tosca.nodes.nfv.VnfExtCp',
          properties: { protocol },
          requirements: [{ internal_virtual_link: 'vip' }],
        };
      });
      expect(vips).to.deep.equal([
        {
          id: 'vip',
          targetCpIds: ['web_backend', 'db_backend'],
          linkId: 'backend',
          externalIds: ['front'],
          staticAddresses: [{ ipVersion: 4, candidates: ['127.50.0.200'] }],
        },
      ]);
    });

    it('gives each port one group with all its rules, shared by ports that have the same', () => {
      const type = 'tosca.policies.nfv.SecurityGroupRule';
      const { vdus, securityGroups } = flavourOf(({ topology }) =>
        topology.policies.push(
          { ssh: { type, targets: ['web', 'db_backend'], properties: { port_range_min: 22, port_range_max: '22' } } },
          {
            out: {
              type,
              targets: ['db_backend'],
              properties: { direction: 'egress', ether_type: 'ipv6', protocol: 'any' },
            },
          },
        ),
      );
      const ssh = { direction: 'ingress', etherType: 'IPv4', protocol: 'tcp', ports: { min: 22, max: 22 } };
      expect(securityGroups).to.deep.equal([
        { id: 'ssh', rules: [ssh] },
        { id: 'ssh#2', rules: [ssh, { direction: 'egress', etherType: 'IPv6' }] },
      ]);
      expect(vdus.flatMap(({ cps }) => cps.map((cp) => cp.securityGroupIds))).to.deep.equal([
        ['ssh'],
        ['ssh'],
        ['ssh#2'],
      ]);
    });
  });

  describe('scaling and placement', () => {
    it('makes a VDU wait for those that it depends on', () => {
      const { vdus } = flavourOf(
        ({ nodes }) => (nodes.web.requirements = [{ dependency: { node: 'db' } }, { dependency: 'backend' }]),
      );
      expect(vdus.map(({ dependsOn }) => dependsOn)).to.deep.equal([['db'], undefined]);
    });

    it('says which rule gives way when a VM would need two groups', () => {
      const vnfd = parseEdited(({ topology, nodes }) => {
        nodes.web.properties.placement_type = 'anti_affinity';
        const properties = { scope: 'nfvi_node' };
        topology.policies.push({
          near: { type: 'tosca.policies.nfv.AffinityRule', targets: ['db', 'web'], properties },
        });
      });
      expect(vnfd.warnings.join()).to.match(/near is not applied to web: .* that of web-anti-affinity/);
    });

    it('follows non-uniform deltas, and sizes a level without a VDU policy by its steps', () => {
      const { aspects, levels } = flavourOf((draft) => {
        aspect(draft).step_deltas = ['two', 'none', 'one_server'];
        const { deltas } = draft.policy('web_steps').properties;
        Object.assign(deltas, { two: { number_of_instances: 2 }, none: { number_of_instances: 0 } });
        draft.topology.policies.pop();
      });
      expect(aspects[0]!.steps).to.deep.equal([{ web: 2 }, { web: 0 }, { web: 1 }]);
      expect(levels[1]!.vduCounts).to.deep.equal({ web: 3, db: 1 });
    });

    it('has no default among two levels unless one is declared', () => {
      expect(flavourOf(({ policy }) => delete policy('levels').properties.default_level)).not.to.have.property(
        'defaultLevelId',
      );
    });

    it('aims rules at groups and at VDUs, and warns when they contradict each other', () => {
      const properties = { scope: 'nfvi_node' };
      const vnfd = parseEdited(({ topology }) => {
        topology.groups = { all: { type: 'tosca.groups.nfv.PlacementGroup', members: ['web', 'db'] } };
        topology.policies.push(
          { apart: { type: 'tosca.policies.nfv.AntiAffinityRule', targets: ['all'], properties } },
          { near: { type: 'tosca.policies.nfv.AffinityRule', targets: ['db', 'web'], properties } },
        );
      });
      expect(vnfd.flavour('default', {}).placementRules).to.deep.equal([
        { id: 'apart', policy: 'anti-affinity', scope: 'nfvi_node', vduIds: ['web', 'db'] },
        { id: 'near', policy: 'affinity', scope: 'nfvi_node', vduIds: ['db', 'web'] },
      ]);
      expect(vnfd.warnings.join()).to.include('near contradicts apart');
    });
  });

  describe('warns of', () => {
    const fixed = [{ address_data: [{ l3_address_data: { fixed_ip_address: ['192.0.2.4'] } }] }];
    const cases: Record<string, (draft: Draft) => unknown> = {
      'kvp_data of web': ({ nodes }) => (nodes.web.properties.boot_data = { kvp_data: { data: { a: 1 } } }),
      'has addresses for 1 of up to 4 ports': ({ nodes }) => (nodes.web_mgmt.properties.protocol = fixed),
      'only the first gets the existing volume': ({ nodes }) => {
        nodes.db_data.properties.resource_id = 'old';
        nodes.db.properties.vdu_profile.max_number_of_instances = 2;
      },
      hw_vif_model: ({ nodes }) => (nodes.web_mgmt.properties.nw_card_model = 'e1000'),
      'so this one is number 1': ({ nodes }) => (nodes.web_backend.properties.order = 0),
      'artifacts.notes of web is not delivered': ({ nodes }) => (nodes.web.artifacts = { notes: 'notes.txt' }),
      'gatway_ip of backend': ({ nodes }) => (layer3(nodes).gatway_ip = '127.50.0.1'),
      'only the first local disk': ({ nodes }) =>
        compute(nodes.web).virtual_local_storage.push({ size_of_storage: '9 GB' }),
      'scripts for heal': ({ nodes }) =>
        (nodes.vnf.interfaces = { Vnflcm: { scale: [], heal: { implementation: 'h.sh' } } }),
      'ssh is not applied: it has no targets': ({ topology }) =>
        topology.policies.push({ ssh: { type: 'tosca.policies.nfv.SecurityGroupRule' } }),
      'db_data is not created': ({ nodes }) => delete nodes.db.requirements,
      'web_mgmt is on no virtual link': ({ topology }) => delete topology.substitution_mappings,
      'web has no image': ({ nodes }) => delete nodes.web.properties.sw_image_data,
      'would give 6 of web': (draft) => (aspect(draft).max_scale_level = 5),
      'scale levels imply 3': ({ policy }) => (policy('web_levels').properties.levels.large.number_of_instances = 2),
    };
    for (const [words, change] of Object.entries(cases)) {
      it(words, () => expect(warningsOf(change)).to.include(words));
    }

    it('nothing that asks for what happens anyway', () => {
      expect(warningsOf(({ nodes }) => (nodes.web_mgmt.properties.trunk_mode = false))).to.equal('');
    });
  });

  describe('is refused for', () => {
    const cases: Record<string, (draft: Draft) => unknown> = {
      'Vdu.Computer, which is not defined': ({ nodes }) => (nodes.db.type += 'r'),
      'names backup, which is not a VnfVirtualLink': ({ nodes }) =>
        (nodes.db_backend.requirements[1].virtual_link = 'backup'),
      'db_backend is bound to no VDU': ({ nodes }) => nodes.db_backend.requirements.shift(),
      'vip has no target': ({ nodes }) => (nodes.vip = { type: 'tosca.nodes.nfv.VipCp' }),
      'wait for itself (web -> db -> web)': ({ nodes }) => {
        nodes.db.requirements.push({ dependency: 'web' });
        nodes.web.requirements = [{ dependency: 'db' }];
      },
      'Give IP addresses, such as': ({ nodes }) => (nodes.db_backend.properties.ip_address = '127.1'),
      'Give ZONE:HOST': ({ nodes }) =>
        Object.assign(nodes.db.properties, { placement_type: 'zone_host', placement_target: 'east' }),
      'ends before it starts': ({ nodes }) =>
        (nodes.db.properties.vdu_profile.static_ip_address_pool = {
          ip_address_range: { start: '127.0.0.9', end: '127.0.0.2' },
        }),
      'metric_cond of db is missing': ({ nodes }) =>
        (nodes.db.properties.kpi_data = { LOAD: { metric_value: 1, metric_collector: { type: 'CPU' } } }),
      'web has no size': ({ nodes }) => delete nodes.web.capabilities,
      'minimum of 5, above its maximum': ({ nodes }) => (nodes.web.properties.vdu_profile.min_number_of_instances = 5),
      'asks for 9 of web': ({ policy }) => (policy('web_levels').properties.levels.large.number_of_instances = 9),
      'one of the levels: small, large': ({ policy }) => (policy('levels').properties.default_level = 'tiny'),
      'has 2 entries for 3 steps': (draft) => aspect(draft).step_deltas.push('one_server'),
      'from 0 to 1000': (draft) => (aspect(draft).max_scale_level = 1e9),
      'Keep to 10000': ({ nodes }) =>
        (nodes.db.properties.vdu_profile = { min_number_of_instances: 10_000, max_number_of_instances: 10_000 }),
      'with its prefix length': ({ nodes }) => (layer3(nodes).cidr = '10.1/16'),
      'an address in 127.50.0.0/24': ({ nodes }) => (layer3(nodes).gateway_ip = '::1'),
    };
    for (const [words, change] of Object.entries(cases)) {
      it(words, async () => expect(await refusal(() => parseEdited(change))).to.include(words));
    }
  });
});
