/** Packages are untrusted, and reading one must stay quick and small. docs/packages.md states these limits. */
export const LIMITS = {
  packageFiles: 10_000,
  descriptorFiles: 200,
  /** All descriptor text is stored in one MongoDB document, which holds 16 MiB. */
  descriptorBytes: 8 * 1024 * 1024,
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
