import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { load } from 'js-yaml';
import { isProblem, type ProblemCode } from '../../../src/schemas/errors.js';
import type { Vnfd } from '../../../src/vnfd/model.js';
import { type PackageOptions, readPackage } from '../../../src/vnfd/package.js';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import { zipFiles } from '../../support/zip.js';

export const EXAMPLE = fileURLToPath(new URL('../../../examples/web-vnf', import.meta.url));
export const EXAMPLE_TEXT = readFileSync(`${EXAMPLE}/Definitions/web-vnf.yaml`, 'utf8');

export interface Draft {
  root: any;
  topology: any;
  nodes: any;
  policy(name: string): any;
}

/** The example's descriptor as plain objects, after `change`. */
export function edited(change: (draft: Draft) => unknown = () => undefined): any {
  // Through JSON, so that nodes which share an anchor can be changed apart.
  const root = JSON.parse(JSON.stringify(load(EXAMPLE_TEXT)));
  const topology = root.topology_template;
  const policy = (name: string) => topology.policies.find((item: any) => name in item)[name];
  change({ root, topology, nodes: topology.node_templates, policy });
  return root;
}

/** The first file is the entry. */
export function parseFiles(contents: Record<string, unknown>, otherDefinitions: string[] = []): Vnfd {
  const files = Object.entries(contents).map(([path, content]) => ({
    path,
    text: typeof content === 'string' ? content : JSON.stringify(content),
  }));
  return parseVnfd({ entry: files[0]!.path, otherDefinitions, files });
}

export function parseEdited(change: (draft: Draft) => unknown): Vnfd {
  return parseFiles({ 'vnfd.yaml': edited(change) });
}

/** The message of the problem that `action` ends in. */
export async function refusal(action: () => unknown, code: ProblemCode = 'InvalidPackage'): Promise<string> {
  try {
    await action();
  } catch (error) {
    if (isProblem(error, code)) return error.message;
    throw error;
  }
  return expect.fail(`Expected ${code}.`);
}

export function layer3(nodes: any): any {
  return nodes.backend.properties.vl_profile.virtual_link_protocol_data[0].l3_protocol_data;
}

export function compute(node: any): any {
  return node.capabilities.virtual_compute.properties;
}

export function zipOf(files: Record<string, string | Buffer>): Promise<Buffer> {
  return zipFiles(Object.entries(files).map(([path, content]) => ({ path, content })));
}

/** Reads the files as a zip. */
export async function readFiles(files: Record<string, string | Buffer>, options?: PackageOptions) {
  const folder = mkdtempSync(join(tmpdir(), 'vnfm-package-'));
  try {
    writeFileSync(join(folder, 'package.zip'), await zipOf(files));
    return await readPackage(join(folder, 'package.zip'), options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
