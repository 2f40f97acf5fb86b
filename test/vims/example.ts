import { readFileSync } from 'node:fs';
import { dump, load } from 'js-yaml';
import { zipFiles } from '../support/zip.js';
import { toscaMeta } from '../support/packages.js';
import { cp, link, packageOf, vdu } from '../support/vnfs.js';

export const DISKLESS = 'example-web-vnf-diskless';

/** The example VNF without the database's volume. */
export function disklessPackage() {
  const file = new URL('../../examples/web-vnf/Definitions/web-vnf.yaml', import.meta.url);
  const vnfd: any = load(readFileSync(file, 'utf8'));
  const nodes = vnfd.topology_template.node_templates;
  nodes.vnf.properties.descriptor_id = DISKLESS;
  delete nodes.db_data;
  delete nodes.db.requirements;
  return zipFiles([
    { path: 'TOSCA-Metadata/TOSCA.meta', content: toscaMeta('vnfd.yaml') },
    { path: 'vnfd.yaml', content: dump(vnfd) },
  ]);
}

export const MOVABLE = 'movable';

/** One VM whose external interface is its second, since on EC2 the first cannot be taken off. */
export function movablePackage() {
  const nodes = { vm: vdu(1, 1), net: link('127.74.0.0/24'), inner: cp('vm', 0, 'net'), side: cp('vm', 1) };
  return packageOf(MOVABLE, { default: { nodes, exposed: ['side'] } });
}
