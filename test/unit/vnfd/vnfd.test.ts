import { expect } from 'chai';
import { isProblem } from '../../../src/schemas/errors.js';
import { compute, type Draft, edited, EXAMPLE_TEXT, layer3, parseEdited, parseFiles, refusal } from './descriptors.js';

const VERSION = { tosca_definitions_version: 'tosca_simple_yaml_1_3' };

describe('parseVnfd', () => {
  it('P2: keeps ids and versions as they are typed', () => {
    const text = EXAMPLE_TEXT.replace('example-web-vnf', 'edge-router_2.1')
      .replace("descriptor_version: '1.0'", 'descriptor_version: 1.10')
      .replace("software_version: '1.0'", 'software_version: 007');
    expect(parseFiles({ 'a.yaml': text }).identity).to.include({
      vnfdId: 'edge-router_2.1',
      vnfdVersion: '1.10',
      vnfSoftwareVersion: '007',
    });
  });

  it('applies merge keys', () => {
    const text = EXAMPLE_TEXT.replace('sw_image_data: *cirros', "sw_image_data: { <<: *cirros, version: '2' }");
    expect(parseFiles({ 'a.yaml': text }).flavour('default', {}).vdus[0]!.image).to.equal('cirros');
  });

  it('reports all faults at once, each with its file and line, which for an alias is that of its anchor', async () => {
    const slips = {
      'num_virtual_cpu: 1': 'num_virtual_cpu: many',
      'order: 1': 'order: last',
      'default_level: small': 'default_level: tiny',
      'type: tosca.nodes.nfv.VnfVirtualLink': 'type: Net',
    };
    const text = Object.entries(slips).reduce((all, [good, bad]) => all.replace(good, bad), EXAMPLE_TEXT);
    const message = await refusal(() => parseFiles({ 'a.yaml': text }));
    for (const bad of Object.values(slips)) {
      const line = text.split('\n').findIndex((row) => row.includes(bad)) + 1;
      expect(message).to.match(new RegExp(`a.yaml, line ${line}: .*${bad.split(' ')[1]}`));
    }
  });

  it('takes defaults from derived node, capability and data types', () => {
    const { vdus } = parseEdited(({ root, nodes }) => {
      root.data_types = {
        Base: { properties: { min_number_of_instances: { default: 1 }, max_number_of_instances: { default: 2 } } },
        Profile: { derived_from: 'Base', properties: { max_number_of_instances: { default: 7 } } },
      };
      root.node_types.Vm = {
        derived_from: 'tosca.nodes.nfv.Vdu.Compute',
        properties: { vdu_profile: { type: 'Profile' }, sw_image_data: { default: { name: 'stock' } } },
        capabilities: { virtual_compute: { properties: { virtual_cpu: { default: { num_virtual_cpu: 6 } } } } },
      };
      root.node_types.Db = { derived_from: 'Vm' };
      Object.assign(nodes.db, { type: 'Db', properties: null });
      delete compute(nodes.db).virtual_cpu;
    }).flavour('default', {});
    expect(vdus[1]).to.include({ min: 1, max: 7, image: 'stock', vcpus: 6, memoryMiB: 512 });
  });

  describe('imports', () => {
    it('P3, P4: needs no file for the standard types, named by URL or not at all', () => {
      for (const imports of [[], ['https://types.example/v2.6.1/etsi_nfv_sol001_vnfd_types.yaml?raw=1']]) {
        expect(parseEdited(({ root }) => (root.imports = imports)).flavourIds).to.deep.equal(['default']);
      }
    });

    for (const item of ['../lib/t.yaml', 'lib\\T.YAML', { file: 'lib/t.yaml' }, { types: { file: 'lib/t.yaml' } }]) {
      it(`follows ${JSON.stringify(item)}`, () => {
        const main = edited(({ root }) => Object.assign(root, { imports: [item], node_types: null }));
        const types = { ...VERSION, node_types: edited().node_types };
        expect(parseFiles({ 'defs/main.yaml': main, 'lib/t.yaml': types }).identity.vnfdId).to.equal('example-web-vnf');
      });
    }

    it('names each import that is absent, remote or outside the package', async () => {
      const imports = ['gone.yaml', 'https://types.example/t.yaml', '../../t.yaml'];
      const message = await refusal(() => parseEdited(({ root }) => (root.imports = imports)));
      expect(message).to.match(/gone.yaml is not in the package[^]*never fetched[^]*leads out of the package/);
    });

    it('refuses a cycle', async () => {
      const files = { 'a.yaml': edited(({ root }) => (root.imports = ['b.yaml'])), 'b.yaml': { imports: ['a.yaml'] } };
      expect(await refusal(() => parseFiles(files))).to.include('a.yaml -> b.yaml -> a.yaml');
    });
  });

  describe('flavours', () => {
    const top = edited(({ root, nodes }) => {
      nodes.vnf.properties.flavour_id = { get_input: 'chosen' };
      root.imports = ['a.yaml'];
      root.topology_template = { inputs: { chosen: { type: 'string' } }, node_templates: { vnf: nodes.vnf } };
    });
    const mapped = (mapping: object) =>
      edited(({ topology, nodes }) => {
        delete nodes.vnf;
        Object.assign(topology.substitution_mappings, mapping);
      });
    const first = mapped({ properties: { flavour_id: 'one' } });

    it('come from imports and Other-Definitions, by mapped property or by filter', () => {
      const second = mapped({ substitution_filter: { properties: [{ flavour_id: { equal: 'two' } }] } });
      const vnfd = parseFiles({ 'top.yaml': top, 'a.yaml': first, 'b.yaml': second }, ['b.yaml']);
      expect(vnfd.flavourIds).to.deep.equal(['one', 'two']);
      expect(vnfd.flavour('two', {}).vdus).to.have.length(2);
    });

    it('are named by the default of an input, else of the type', () => {
      const idsWith = (chosen: object) =>
        parseEdited(({ root, topology, nodes }) => {
          root.node_types['example.nodes.WebVnf'].properties = { flavour_id: { default: 'typed' } };
          topology.inputs.chosen = chosen;
          nodes.vnf.properties.flavour_id = { get_input: 'chosen' };
        }).flavourIds;
      expect([idsWith({ default: 'input' }), idsWith({})]).to.deep.equal([['input'], ['typed']]);
    });

    it('may not share an id', async () => {
      const message = await refusal(() =>
        parseFiles({ 'top.yaml': top, 'a.yaml': first, 'b.yaml': first }, ['b.yaml']),
      );
      expect(message).to.include('b.yaml, line 1: a.yaml has the same flavour_id');
    });

    it('are listed when a request names another', async () => {
      const message = await refusal(() => parseEdited(() => undefined).flavour('gold', {}), 'InvalidRequest');
      expect(message).to.match(/flavourId "gold".*one of: default/);
    });
  });

  describe('inputs', () => {
    const vnfd = parseEdited(({ topology, nodes }) => {
      const MOST = { constraints: [{ in_range: [4, 8] }] };
      Object.assign(topology.inputs, { OS: {}, NET: {}, MOST, UNUSED: {}, NOTE: {}, GATE: { required: false } });
      nodes.web.properties.description = { get_input: 'NOTE' };
      nodes.web.properties.vdu_profile.max_number_of_instances = { get_input: 'MOST' };
      nodes.web.properties.sw_image_data.name = {
        concat: [{ get_input: 'OS' }, '-', { get_property: ['SELF', 'name'] }],
      };
      compute(nodes.db).virtual_cpu = { get_property: ['web', 'virtual_compute', 'virtual_cpu'] };
      layer3(nodes).cidr = { join: [[{ get_input: ['NET', 'ranges', 1] }, 24], '/'] };
      layer3(nodes).gateway_ip = { get_input: 'GATE' };
    });
    const inputs = { OS: 'linux', MOST: '6', NET: { ranges: ['192.0.2.0', '198.51.100.0'] } };

    it('are put in through get_input, get_property, concat and join', () => {
      const { vdus, links } = vnfd.flavour('default', { ...inputs, undeclared: 1 });
      expect(vdus[0]).to.include({ image: 'linux-web', max: 6 });
      expect(vdus[1]).to.include({ vcpus: 1 });
      expect(links[0]!.subnets).to.deep.equal([{ ipVersion: 4, cidr: '198.51.100.0/24', dhcp: false }]);
    });

    it('are demanded all at once, and only if the deployment reads them', async () => {
      expect(await refusal(() => vnfd.flavour('default', {}), 'InvalidRequest')).to.include(
        'additionalParams lacks MOST, NET, OS,',
      );
      expect(vnfd.outlines[0]).to.deep.nested.include({
        requiredInputs: ['MOST', 'NET', 'OS'],
        'vdus.web': { min: 1, max: null },
      });
    });

    for (const [name, value] of Object.entries({ DB_SIZE: 2, MOST: 9, GATE: { get_input: 'OS' }, OS: ['a'] })) {
      it(`blame the request for ${name} = ${JSON.stringify(value)}`, async () => {
        const message = await refusal(() => vnfd.flavour('default', { ...inputs, [name]: value }), 'InvalidRequest');
        expect(message).to.include('additionalParams').and.include(`input ${name}`);
      });
    }
  });

  describe('hostile descriptors', () => {
    const laughs = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}]`);
    const texts = {
      'expands to more than': `a0: &a0 x\n${laughs.join('\n')}`,
      'an alias contains itself': 'a: &a [*a]',
      'not valid YAML': `a: ${'['.repeat(100_000)}`,
      'The key provider appears twice': EXAMPLE_TEXT.replace(/^ +provider:.*\n/m, '$&$&'),
      'several YAML documents': 'a: 1\n---\nb: 2',
      'Line 2 has a no-break space': 'a: 1\nb:\u00A02\nc: 3',
      'Markdown code fence': `\`\`\`yaml\n${EXAMPLE_TEXT}\`\`\``,
      'is empty': '# nothing',
      '"__proto__" is reserved': EXAMPLE_TEXT.replaceAll('web_tier', '__proto__'),
      '"constructor" is reserved': EXAMPLE_TEXT.replaceAll(/\bdb\b/g, 'constructor'),
      tosca_simple_profile_for_nfv_1_0_0: 'tosca_definitions_version: tosca_simple_profile_for_nfv_1_0_0',
    };
    for (const [words, text] of Object.entries(texts)) {
      it(`are refused: ${words}`, async () =>
        expect(await refusal(() => parseFiles({ 'a.yaml': text }))).to.include(words));
    }

    const self = (name: string) => ({ get_property: ['SELF', name] });
    const changes: Record<string, (draft: Draft) => unknown> = {
      'derives from itself': ({ root }) =>
        (root.node_types['example.nodes.WebVnf'].derived_from = 'example.nodes.WebVnf'),
      'more than 5000 entries': ({ topology }) => (topology.policies = Array(5001).fill({ p: {} })),
      'depends on itself': ({ nodes }) =>
        Object.assign(nodes.vnf.properties, { provider: self('a'), a: self('provider') }),
      'more than 65536 characters': ({ nodes }) => {
        for (let n = 0; n < 20; n++) nodes.vnf.properties[`p${n}`] = { concat: Array(9).fill(self(`p${n + 1}`)) };
        Object.assign(nodes.vnf.properties, { provider: self('p0'), p20: 'ha' });
      },
    };
    for (const [words, change] of Object.entries(changes)) {
      it(`are refused: ${words}`, async () => expect(await refusal(() => parseEdited(change))).to.include(words));
    }

    it('either give a flavour with real numbers or are refused, whichever value is replaced', () => {
      const oddities = [null, '', -1, true, [[]], { a: 1 }, { get_input: 'UNSET' }];
      const outcomes = new Set<string>();
      pathsOf(edited().topology_template).forEach((path, index) => {
        for (const oddity of [oddities[index % oddities.length], oddities[(index + 3) % oddities.length]]) {
          try {
            const flavour = parseEdited(({ topology }) => {
              topology.inputs.UNSET = {};
              path.slice(0, -1).reduce((parent, key) => parent[key], topology)[path.at(-1)!] = oddity;
            }).flavour('default', {});
            expect(JSON.stringify(flavour), path.join('.')).not.to.include('null');
            outcomes.add('read');
          } catch (error) {
            if (!isProblem(error)) throw error;
            outcomes.add(error.code);
          }
        }
      });
      expect([...outcomes]).to.have.members(['read', 'InvalidPackage', 'InvalidRequest']);
    });
  });
});

function pathsOf(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) => [[key], ...pathsOf(member).map((path) => [key, ...path])]);
}
