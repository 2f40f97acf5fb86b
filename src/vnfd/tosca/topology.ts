import { listOf } from '../../schemas/errors.js';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import { callFunction, callOf } from './functions.js';
import type { Inputs } from './inputs.js';
import type { Locator } from './lines.js';
import { merged } from './merge.js';
import type { Kind } from './standard-types.js';
import type { Template } from './templates.js';
import { type Shape, Types } from './types.js';
import { type Content, type Scope, UNKNOWN, Value } from './value.js';
import { mapOf, textOf } from './yaml.js';

/** A node template, a group or a policy. */
export interface Element {
  id: string;
  type: string;
  /** Absent if the type is not defined, which is a fault. */
  kind: Kind | undefined;
  body: Value;
  properties: Value;
}

/** One reading of a file's `topology_template`, with one set of inputs. */
export class Topology implements Scope {
  readonly file: string;
  readonly types: Types;
  readonly nodes: Map<string, Element>;
  readonly groups: Map<string, Element>;
  /** A list, since authors give several policies one name. */
  readonly policies: Element[];
  readonly mappings: Value;
  /** The VNF's node. A file that has none may still name its type in `substitution_mappings`. */
  readonly vnf: Element | undefined;
  /** The file with the VNF's node, if this is a flavour in another. */
  readonly parent: Topology | undefined;
  /** A flavour with no VDU of its own only amends its parent, as ESC has it, and takes over the parent's elements. */
  readonly inherits: boolean;
  /** Those that are an image, or that `get_artifact` has read. */
  readonly usedArtifacts: Set<Value>;
  /** The flavour that this is being read as the parent of. */
  private readonly flavour: Topology | undefined;
  private readonly calling = new Set<Value>();
  private readonly vnfProperties = new Map<string, Value>();

  constructor(
    private readonly template: Template,
    all: Template[],
    readonly inputs: Inputs,
    readonly findings: Findings,
    family: { parent?: Template; flavour?: Topology } = {},
  ) {
    this.file = template.file;
    this.types = new Types(template, all, findings);
    this.flavour = family.flavour;
    this.usedArtifacts = family.flavour?.usedArtifacts ?? new Set();
    this.parent = family.parent && new Topology(family.parent, all, inputs, findings, { flavour: this });
    this.nodes = this.byId(this.elementsOf('node_templates'));
    this.groups = this.byId(this.elementsOf('groups'));
    this.policies = this.elementsOf('policies');
    this.mappings = this.section('substitution_mappings');
    this.vnf = this.all('VNF')[0] ?? this.mappedVnf();

    const { parent } = this;
    this.inherits = parent !== undefined && this.all('Vdu.Compute').length === 0;
    if (!parent || !this.inherits) return;
    const ownPolicies = new Set(this.policies.map(({ id }) => id));
    this.nodes = new Map([...parent.nodes, ...this.nodes]);
    this.groups = new Map([...parent.groups, ...this.groups]);
    this.policies = [...parent.policies.filter(({ id }) => !ownPolicies.has(id)), ...this.policies];
  }

  /** The file and line of a section of the topology. */
  where(...path: string[]): string {
    return this.template.locate(['topology_template', ...path]);
  }

  /** A property of the VNF in this flavour: the parent's node, the flavour's node and its mappings, merged. */
  vnfProperty(name: string): Value {
    if (this.flavour) return this.flavour.vnfProperty(name);
    let property = this.vnfProperties.get(name);
    if (!property) {
      const nodes = [this.parent?.vnf, this.vnf].filter((node) => node !== undefined);
      const layers = [...nodes.map(({ properties }) => properties), this.mappings.get('properties')];
      const written = layers.filter(({ content }) => content instanceof Map && (content.get(name) ?? null) !== null);
      property =
        merged(written.map((layer) => layer.get(name)).filter((value) => !this.mapsToInput(value))) ??
        (nodes.at(-1)?.properties ?? this.section('node_templates').replacedBy(undefined)).get(name);
      this.vnfProperties.set(name, property);
    }
    return property;
  }

  get elements(): Element[] {
    return [...this.nodes.values(), ...this.groups.values(), ...this.policies];
  }

  all(...kinds: Kind[]): Element[] {
    return this.elements.filter(({ kind }) => kind !== undefined && kinds.includes(kind));
  }

  /** The nodes that a node's requirements of this name point at. */
  required(node: Element, requirement: string, ...kinds: Kind[]): Element[] {
    const references = node.body
      .get('requirements')
      .items()
      .map((item) => item.get(requirement))
      .map((reference) => (reference.content instanceof Map ? reference.get('node') : reference));
    return this.referred(references, ...kinds);
  }

  /** Leaves out, without a fault, an element that has a fault or a warning about its type already. */
  referred(references: Value[], ...kinds: Kind[]): Element[] {
    const found = references.flatMap((reference) => {
      const id = reference.text();
      if (id === undefined) return [];
      const named = [this.nodes.get(id), this.groups.get(id)].filter((element) => element !== undefined);
      const fit = named.find(({ kind }) => kind !== undefined && kinds.includes(kind));
      if (fit) return [fit];
      if (named.some(({ kind }) => kind === undefined || kind === 'other')) return [];
      this.findings.spend(this.file, this.elements.length);
      const choices = listOf(this.all(...kinds).map((element) => element.id));
      reference.fault(`names ${id}, which is not a ${kinds.join(' or ')} of this file. Name one of: ${choices}.`);
      return [];
    });
    return [...new Set(found)];
  }

  evaluate(value: Value): Value {
    const call = callOf(value.written);
    if (!call || value.place.input !== undefined) return value;
    if (this.calling.has(value) || this.calling.size > LIMITS.nesting) {
      value.fault(`depends on itself, or on a chain of more than ${LIMITS.nesting} functions. Give it a plain value.`);
      return value.replacedBy(UNKNOWN);
    }
    this.calling.add(value);
    const result = callFunction(value, call, this);
    this.calling.delete(value);
    return result;
  }

  /** Names become keys of plain objects and parts of resource names. */
  checkName(name: string, value: Value): void {
    if (name.trim() !== '' && name.length <= LIMITS.nameLength && !(name in Object.prototype)) return;
    const cause = name in Object.prototype ? 'is reserved' : `must have 1 to ${LIMITS.nameLength} characters`;
    this.findings.fault(value.where, `The name "${name.slice(0, 80)}" ${cause}. Choose another.`);
  }

  private elementsOf(section: string): Element[] {
    const items = this.section(section).namedItems();
    if (items.length > LIMITS.elements) {
      throw new PackageRefusal([`${this.file}: ${section} has more than ${LIMITS.elements} entries. Split the VNF.`]);
    }
    return items.map(([id, item]) => this.element(id, item));
  }

  private element(id: string, item: Value): Element {
    const { written, place } = item;
    const locate: Locator = (path) => place.locate([...place.path, ...path]);
    this.checkName(id, item);
    const type = (written instanceof Map ? textOf(written.get('type'))?.trim() : undefined) ?? '';
    const kind = this.types.kindOf(type);
    if (type === '') {
      this.findings.fault(item.where, `${id} has no type. Add one, or check the indentation.`);
    } else if (kind === undefined) {
      const missing = this.types.lineage(type).at(-1) ?? type;
      const cause = missing === type ? 'which' : `whose ancestor ${missing}`;
      this.findings.fault(
        locate(['type']),
        `${id} has the type ${type}, ${cause} is not defined. Use a SOL001 type, or import the file that defines it.`,
      );
    }
    const body = this.value(id, written instanceof Map ? written : undefined, locate, this.types.templateShape(type));
    return { id, type, kind, body, properties: body.get('properties') };
  }

  private mappedVnf(): Element | undefined {
    const type = this.mappings.get('node_type').text();
    if (type === undefined || this.types.kindOf(type) !== 'VNF') return undefined;
    return this.element(type, this.mappings.replacedBy(new Map([['type', type]])));
  }

  /** TOSCA's own meaning of `PROPERTY: [INPUT]` in the mappings, which gives the property no value. */
  private mapsToInput({ written, place }: Value): boolean {
    if (place.owner !== 'substitution_mappings' || !Array.isArray(written)) return false;
    return written.length === 1 && this.inputs.isDeclared(textOf(written[0]) ?? '');
  }

  private byId(elements: Element[]): Map<string, Element> {
    const byId = new Map<string, Element>();
    for (const element of elements) {
      if (byId.has(element.id)) element.body.fault('is defined twice. Rename or remove one.');
      byId.set(element.id, element);
    }
    return byId;
  }

  private section(name: string): Value {
    const written = mapOf(this.template.content.get('topology_template')).get(name);
    return this.value(name, written, (path) => this.where(name, ...path));
  }

  private value(owner: string, written: Content, locate: Locator, shape?: Shape): Value {
    return new Value(written, { file: this.file, owner, path: [], locate }, this, shape);
  }
}
