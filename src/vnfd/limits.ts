/** Packages are untrusted, and reading one must stay quick and small. docs/packages.md states these limits. */
export const LIMITS = {
  packageFiles: 10_000,
  /** Bounds the time that digests take, and the disk that a wrapped CSAR needs. */
  unpackedBytes: 100 * 2 ** 30,
  descriptorFiles: 200,
  /** All descriptor text is stored in one MongoDB document, which holds 16 MiB. */
  descriptorBytes: 8 * 1024 * 1024,
  /** Day-0 files share that document, in base64. */
  day0Bytes: 4 * 1024 * 1024,
  day0FileBytes: 1024 * 1024,
  /** Of a manifest, a signature or a certificate file. */
  sealBytes: 4 * 1024 * 1024,
  /** For all the `pattern` constraints of one reading. */
  patternMilliseconds: 1_000,
  /** Of YAML collections, of derived types, and of functions that call functions. */
  nesting: 64,
  /** Values visited in one reading, with aliases, defaults and functions expanded. */
  values: 1_000_000,
  /** Nodes, groups or policies in one file. */
  elements: 5_000,
  computedTextLength: 65_536,
  nameLength: 255,
  scaleLevel: 1_000,
  vnfcs: 10_000,
} as const;
