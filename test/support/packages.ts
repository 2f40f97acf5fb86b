import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { zipFiles, zipFolder } from '../../src/vnfd/zip.js';

const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));
const PACKAGES = join(SHARED, 'vnf-packages');

/** Others' packages are kept beside the repository, not in it. Tests that need them skip where they are absent. */
export const hasShared: boolean = existsSync(join(PACKAGES, 'expected.json'));

/** The layout, verdict and values of each public package, by name. The values are model-labelled. */
export function expectedPackages(): Record<string, any> {
  return JSON.parse(readFileSync(join(PACKAGES, 'expected.json'), 'utf8')).packages;
}

/** A public package as a CSAR. */
export async function sharedPackageZip(name: string): Promise<Buffer> {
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
  return zipFiles([...files].map(([path, content]) => ({ path, content })));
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
