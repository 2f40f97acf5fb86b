import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from 'js-yaml';
import { zipFiles, zipFolder } from './zip.js';

const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));
const PACKAGES = join(SHARED, 'vnf-packages');

/** Others' packages are kept beside the repository, not in it. Tests that need them skip where they are absent. */
export const hasShared: boolean = existsSync(join(PACKAGES, 'expected.json'));

/** The layout, verdict and values of each public package, by name. The values are model-labelled. */
export function expectedPackages(): Record<string, any> {
  return JSON.parse(readFileSync(join(PACKAGES, 'expected.json'), 'utf8')).packages;
}

/** A public package as a CSAR. `extraFiles` are added by path, and replace those of the same path. */
export async function sharedPackageZip(
  name: string,
  extraFiles: Record<string, string | Buffer> = {},
): Promise<Buffer> {
  const files = Object.entries({ ...sharedPackageFiles(name), ...extraFiles });
  return zipFiles(files.map(([path, content]) => ({ path, content })));
}

export function sharedPackageFiles(name: string): Record<string, string | Buffer> {
  const expected = expectedPackages()[name];
  if (!expected) throw new Error(`There is no public package named ${name}.`);
  const folder = join(PACKAGES, name);
  const files = new Map<string, string | Buffer>();
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const file = join(folder, path);
    if (statSync(file).isFile()) files.set(path.replaceAll(sep, '/'), readFileSync(file));
  }
  for (const [path, copy] of Object.entries<string>(expected.addFiles ?? {})) {
    files.set(path, readFileSync(join(PACKAGES, copy)));
  }
  if (expected.layout === 'loose') {
    files.set('TOSCA-Metadata/TOSCA.meta', toscaMeta(expected.entry, expected.otherDefinitions));
  }
  return Object.fromEntries(files);
}

/**
 * Templates of our own for the day-0 files that a public package names and lacks, to pass as `extraFiles`. Each
 * renders to `NAME=value` lines: the address of interface 0, and every variable that the descriptor gives the file.
 */
export function day0StandIns(name: string): Record<string, string> {
  const { entry } = expectedPackages()[name];
  const variables = new Map<string, Set<string>>();
  const descriptor: any = load(readFileSync(join(PACKAGES, name, entry), 'utf8'), { json: true });
  for (const node of Object.values<any>(descriptor.topology_template?.node_templates ?? {})) {
    for (const data of Object.values<any>(node.properties?.vendor_section?.cisco_esc?.config_data ?? {})) {
      const path = posix.join(posix.dirname(entry), data.file).replace(/^\.\.\//, '');
      variables.set(path, new Set([...(variables.get(path) ?? []), ...Object.keys(data.variables ?? {})]));
    }
  }
  const template = (names: Set<string>): string =>
    ['NICID_0_IP_ADDRESS', ...names].map((variable) => `${variable}=$!{${variable}}\n`).join('');
  return Object.fromEntries([...variables].map(([path, names]) => [path, template(names)]));
}

/** Values that fit a public package's required inputs, going by their names. Addresses are on loopback. */
export function standInInputs(requiredInputs: string[]): Record<string, string> {
  const valueOf = (name: string, index: number): string =>
    /ADDR|AADR|GATEWAY|SERVER/i.test(name) ? `127.60.0.${index + 1}` : '100';
  return Object.fromEntries(requiredInputs.map((name, index) => [name, valueOf(name, index)]));
}

/** The benchmark's package: identical workers, ten of them at level `vms_10`. */
export function benchPackageZip(): Promise<Buffer> {
  return zipFolder(join(SHARED, 'tacker-peer', 'package'));
}

export function toscaMeta(entry: string, otherDefinitions: string[] = []): string {
  const lines = [
    'TOSCA-Meta-File-Version: 1.0',
    'CSAR-Version: 1.1',
    'Created-By: test',
    `Entry-Definitions: ${entry}`,
  ];
  if (otherDefinitions.length > 0) lines.push(`Other-Definitions: ${otherDefinitions.join(' ')}`);
  return `${lines.join('\n')}\n`;
}
