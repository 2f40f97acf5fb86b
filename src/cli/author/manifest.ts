import { Problem } from '../../schemas/errors.js';
import type { VnfdIdentity } from '../../vnfd/model.js';

/** What only the author can say, taken from the folder's own manifest. */
export interface AuthorsManifest {
  metadata: Map<string, string>;
  /** The lines below each `Source`. */
  sources: Map<string, string[]>;
  /** The lines of `non_mano_artifact_sets`. */
  artifactSets: string[];
  signed: boolean;
}

const DATE_KEY = 'vnf_release_date_time';
/** SOL004 demands a date, and the clock's would make each build differ. */
const NO_DATE = '1980-01-01T00:00:00Z';

/** SOL004 4.3.2 and 5.3. `digests` holds the SHA-256 of each file, by path. */
export function manifestText(identity: VnfdIdentity, digests: Map<string, string>, own: AuthorsManifest): string {
  const metadata = new Map([
    ['vnf_provider_id', identity.vnfProvider],
    ['vnf_product_name', identity.vnfProductName],
    [DATE_KEY, sourceDate() ?? own.metadata.get(DATE_KEY) ?? NO_DATE],
    ['vnf_package_version', own.metadata.get('vnf_package_version') ?? identity.vnfdVersion],
  ]);
  for (const [key, value] of own.metadata) if (!metadata.has(key)) metadata.set(key, value);

  const files = [...digests].map(([path, digest]) => {
    const others = (own.sources.get(path) ?? []).filter((line) => !/^(Algorithm|Hash)\s*:/i.test(line));
    return [`Source: ${path}`, 'Algorithm: SHA-256', `Hash: ${digest}`, ...others];
  });
  const external = [...own.sources].filter(([source]) => source.includes('://'));
  const blocks = [
    ['metadata:', ...[...metadata].map(([key, value]) => `${key}: ${value.replace(/\s+/g, ' ')}`)],
    ...files,
    ...external.map(([source, lines]) => [`Source: ${source}`, ...lines]),
    own.artifactSets,
  ];
  return blocks.flatMap((lines) => (lines.length > 0 ? `${lines.join('\n')}\n` : [])).join('\n');
}

export function readAuthorsManifest(text: string): AuthorsManifest {
  const [body = '', signature] = text.split(/^-----BEGIN /m);
  const manifest: AuthorsManifest = { metadata: new Map(), sources: new Map(), artifactSets: [], signed: !!signature };
  let block: string[] | undefined;
  for (const line of body.split('\n')) {
    const [, key, value = ''] = /^([\w.-]+)\s*:\s*(.*)$/.exec(line.trim()) ?? [];
    if (key === undefined) continue;
    if (key === 'non_mano_artifact_sets') block = manifest.artifactSets;
    if (block === manifest.artifactSets && (key !== 'Source' || /^\s/.test(line))) block.push(line.trimEnd());
    else if (key === 'Source') manifest.sources.set(value, (block = []));
    else if (key === 'metadata') block = undefined;
    else if (block) block.push(line.trim());
    else manifest.metadata.set(key, value);
  }
  return manifest;
}

function sourceDate(): string | undefined {
  const seconds = process.env.SOURCE_DATE_EPOCH;
  if (!seconds) return undefined;
  if (/^\d{1,11}$/.test(seconds)) return new Date(Number(seconds) * 1000).toISOString().replace('.000', '');
  throw new Problem('InvalidSetup', 'SOURCE_DATE_EPOCH is not a number of seconds since 1970. Correct or unset it.');
}
