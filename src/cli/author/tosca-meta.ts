/** SOL004 2.5.1 spells the key without `ETSI-`. */
const MANIFEST_KEY = /^[ \t]*(?:ETSI-)?Entry-Manifest[ \t]*:(.*)\n?/gim;

export function newMeta(entry: string): string {
  return `TOSCA-Meta-File-Version: 1.0\nCSAR-Version: 1.1\nCreated-By: durable-vnfm\nEntry-Definitions: ${entry}\n`;
}

export function manifestNamedIn(meta: string): string | undefined {
  const [match] = meta.matchAll(MANIFEST_KEY);
  return match?.[1]?.trim().replace(/^["']|["']$/g, '');
}

export function withoutManifest(meta: string): string {
  return meta.replace(MANIFEST_KEY, '');
}

/** The key goes at the end of the first block; later blocks describe single files. */
export function metaNaming(meta: string, manifestPath: string): string {
  const [first = '', ...blocks] = withoutManifest(meta)
    .trim()
    .split(/\n[ \t]*\n/);
  return `${[`${first}\nETSI-Entry-Manifest: ${manifestPath}`, ...blocks].join('\n\n')}\n`;
}
