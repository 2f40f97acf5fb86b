import { fileURLToPath } from 'node:url';
import { dump } from 'js-yaml';
import { zipFiles, zipFolder } from './zip.js';
import type { Stack } from './stack.js';

export const WEB = 'example-web-vnf';

export function webPackage() {
  return zipFolder(fileURLToPath(new URL('../../examples/web-vnf', import.meta.url)));
}

/** Instantiates the example with its one external connection point on `mgmt`. */
export function webRequest(connection: object, more: object = {}) {
  const extVirtualLinks = [{ id: 'management', resourceId: 'mgmt', extCps: [{ cpdId: 'web_mgmt' }] }];
  return { flavourId: 'default', vimConnectionInfo: [connection], extVirtualLinks, ...more };
}

export async function deployWeb({ api, sandbox }: Stack, more: object = {}, state = 'COMPLETED') {
  const id = await api.create(WEB);
  return { id, occurrence: await api.run(id, 'instantiate', webRequest(sandbox.connection, more), state) };
}

export function vdu(
  min: number,
  max: number,
  more: { image?: string | null; volumes?: string[]; memory?: unknown } = {},
) {
  const { image = 'cirros', volumes = [], memory = '512 MiB' } = more;
  return {
    type: 'tosca.nodes.nfv.Vdu.Compute',
    properties: {
      vdu_profile: { min_number_of_instances: min, max_number_of_instances: max },
      ...(image && { sw_image_data: { name: image } }),
    },
    capabilities: {
      virtual_compute: {
        properties: { virtual_cpu: { num_virtual_cpu: 1 }, virtual_memory: { virtual_mem_size: memory } },
      },
    },
    requirements: volumes.map((volume) => ({ virtual_storage: volume })),
  };
}

export function cp(vduId: string, order: number, link?: string) {
  const requirements = [{ virtual_binding: vduId }, ...(link ? [{ virtual_link: link }] : [])];
  return { type: 'tosca.nodes.nfv.VduCp', properties: { order }, requirements };
}

export function link(cidr: string) {
  const l3_protocol_data = { ip_version: cidr.includes(':') ? 'ipv6' : 'ipv4', cidr };
  return {
    type: 'tosca.nodes.nfv.VnfVirtualLink',
    properties: { vl_profile: { virtual_link_protocol_data: [{ l3_protocol_data }] } },
  };
}

export function volume(image?: string) {
  const properties = {
    virtual_block_storage_data: { size_of_storage: '1 GiB' },
    ...(image && { sw_image_data: { name: image } }),
  };
  return { type: 'tosca.nodes.nfv.Vdu.VirtualBlockStorage', properties };
}

export function policy(name: string, type: string, properties: object, targets?: string[]) {
  return { [name]: { type: `tosca.policies.nfv.${type}`, properties, ...(targets && { targets }) } };
}

export interface FlavourSketch {
  nodes: Record<string, object>;
  exposed?: string[];
  policies?: object[];
  inputs?: object;
}

/** A package with one file for each flavour. */
export function packageOf(
  vnfdId: string,
  flavours: Record<string, FlavourSketch>,
  version = '1.0',
  others: Record<string, string | Buffer> = {},
) {
  const head = { tosca_definitions_version: 'tosca_simple_yaml_1_2' };
  const identity = {
    descriptor_id: vnfdId,
    descriptor_version: version,
    provider: 'Test',
    product_name: 'Test VNF',
    software_version: version,
  };
  const top = {
    ...head,
    imports: Object.keys(flavours).map((id) => `flavour-${id}.yaml`),
    node_types: { 'test.Vnf': { derived_from: 'tosca.nodes.nfv.VNF' } },
    topology_template: { node_templates: { VNF: { type: 'test.Vnf', properties: identity } } },
  };
  const files = Object.entries(flavours).map(([id, { nodes, exposed = [], policies = [], inputs = {} }]) => {
    const requirements = Object.fromEntries(exposed.map((cpd) => [cpd, [cpd, 'virtual_link']]));
    const substitution_mappings = { node_type: 'test.Vnf', properties: { flavour_id: id }, requirements };
    const topology_template = { inputs, substitution_mappings, node_templates: nodes, policies };
    return { path: `flavour-${id}.yaml`, content: dump({ ...head, topology_template }, { noRefs: true }) };
  });
  const meta = 'TOSCA-Meta-File-Version: 1.0\nCSAR-Version: 1.1\nCreated-By: test\nEntry-Definitions: top.yaml\n';
  return zipFiles([
    { path: 'TOSCA-Metadata/TOSCA.meta', content: meta },
    { path: 'top.yaml', content: dump(top) },
    ...files,
    ...Object.entries(others).map(([path, content]) => ({ path, content })),
  ]);
}
