import { posix } from 'node:path';
import { listOf } from '../../schemas/errors.js';
import { PackageRefusal } from '../findings.js';
import { checkDescriptorCount, isYamlName, locateNamed, type PackageFiles } from './files.js';

export const META = 'TOSCA-Metadata/TOSCA.meta';
const META_CURE = `Name the main descriptor in ${META}, as "Entry-Definitions: PATH".`;

interface Layout {
  entry: string;
  otherDefinitions: string[];
}

/** Finds the top-level descriptors: by TOSCA.meta, else the one YAML file at the root (SOL004 4.1.2, 4.1.3). */
export async function findLayout(files: PackageFiles, readText: (path: string) => Promise<string>): Promise<Layout> {
  if (files.entry !== undefined) return { entry: files.entry, otherDefinitions: [] };
  const meta = await files.locate(META);
  if (meta === undefined) return { entry: rootDescriptor(files.paths), otherDefinitions: [] };

  const text = await readText(meta);
  const keys = parseMeta(text);
  const entry = keys.get('entry-definitions');
  if (!entry) throw new PackageRefusal([`${meta}: Entry-Definitions is missing. ${META_CURE}`]);

  const whereIs = (name: string): string => `${meta}, line ${text.slice(0, text.indexOf(name) + 1).split('\n').length}`;
  const faults: string[] = [];
  const located: string[] = [];
  const names = [entry, ...splitPaths(keys.get('other-definitions') ?? '')];
  checkDescriptorCount(names.length);
  for (const name of names) {
    const found = await locateNamed(files, name);
    if (found !== undefined) located.push(found);
    else
      faults.push(
        `${whereIs(name)}: ${name} is not in the package. Name one of: ${listOf(files.paths.filter(isYamlName))}.`,
      );
  }
  const [first, ...others] = new Set(located);
  if (first === undefined || faults.length > 0) throw new PackageRefusal(faults);
  return { entry: first, otherDefinitions: others };
}

/** Looks through the folder that wraps a package when it was zipped from outside. */
export function unwrapped(files: PackageFiles): PackageFiles {
  const prefix = wrapperOf(files.paths);
  if (prefix === '') return files;
  return {
    paths: files.paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length)),
    locate: async (path) => (await files.locate(prefix + path))?.slice(prefix.length),
    read: (path, maxBytes) => files.read(prefix + path, maxBytes),
    stream: (path) => files.stream(prefix + path),
    size: (path) => files.size(prefix + path),
  };
}

function wrapperOf(paths: string[]): string {
  const roots = paths
    .filter((path) => `/${path}`.toLowerCase().endsWith(`/${META.toLowerCase()}`))
    .map((path) => path.slice(0, -META.length));
  if (roots.includes('')) return '';
  if (roots.length > 1) throw new PackageRefusal([`There are several packages (${listOf(roots)}). Give one of them.`]);
  const [first = ''] = paths;
  const folder = first.slice(0, first.indexOf('/') + 1);
  return roots[0] ?? (paths.every((path) => path.startsWith(folder)) ? folder : '');
}

function rootDescriptor(paths: string[]): string {
  const atRoot = paths.filter((path) => !path.includes('/'));
  const candidates = atRoot.filter((path) => isYamlName(path) && !/_nfv_sol001_/i.test(path));
  const manifests = new Set(atRoot.map((path) => path.toLowerCase()).filter((path) => path.endsWith('.mf')));
  const withManifest = candidates.filter((path) => manifests.has(`${posix.parse(path).name.toLowerCase()}.mf`));
  const [only, another] = withManifest.length === 1 ? withManifest : candidates;
  if (only !== undefined && another === undefined) return only;
  const found = only === undefined ? 'no YAML file' : `several YAML files (${listOf(candidates)})`;
  throw new PackageRefusal([`The package has no ${META}, and ${found} at its root. ${META_CURE}`]);
}

/** Keys are in lower case. An indented line that is no key continues the value above it. */
export function parseMeta(text: string): Map<string, string> {
  const keys = new Map<string, string>();
  let last = '';
  for (const line of text.split('\n')) {
    const [, key, value] = /^([\w-]+)\s*:(.*)$/.exec(line.trim()) ?? [];
    if (key !== undefined && value !== undefined) {
      last = key.toLowerCase();
      keys.set(last, value);
    } else if (/^\s/.test(line)) {
      keys.set(last, `${keys.get(last) ?? ''} ${line.trim()}`);
    }
  }
  return new Map([...keys].map(([key, value]) => [key, value.trim()]));
}

function splitPaths(value: string): string[] {
  return value.match(/"[^"]+"|[^\s,]+/g) ?? [];
}
