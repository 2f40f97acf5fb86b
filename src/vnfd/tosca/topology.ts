import { listOf } from '../../schemas/errors.js';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import { callFunction, callOf } from './functions.js';
import type { Inputs } from './inputs.js';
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
  private readonly calling = new Set<Value>();

  constructor(
    template: Template,
    all: Template[],
    readonly inputs: Inputs,
    readonly findings: Findings,
  ) {
    this.file = template.file;
    this.types = new Types(template, all, findings);
    const sections = mapOf(template.content.get('topology_template'));
    const elements = (section: string): Element[] => this.elementsOf(section, sections.get(section));
    this.nodes = this.byId(elements('node_templates'));
    this.groups = this.byId(elements('groups'));
    this.policies = elements('policies');
    this.mappings = this.value('substitution_mappings', sections.get('substitution_mappings'));
    this.vnf = this.all('VNF')[0] ?? this.mappedVnf();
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
  checkName(name: string): void {
    if (name.trim() !== '' && name.length <= LIMITS.nameLength && !(name in Object.prototype)) return;
    const cause = name in Object.prototype ? 'is reserved' : `must have 1 to ${LIMITS.nameLength} characters`;
    this.findings.fault(this.file, `The name "${name.slice(0, 80)}" ${cause}. Choose another.`);
  }

  private elementsOf(section: string, content: Content): Element[] {
    const items = this.value(section, content).namedItems();
    if (items.length > LIMITS.elements) {
      throw new PackageRefusal([`${this.file}: ${section} has more than ${LIMITS.elements} entries. Split the VNF.`]);
    }
    return items.map(([id, { written }]) => this.element(id, written));
  }

  private element(id: string, written: Content): Element {
    this.checkName(id);
    const type = (written instanceof Map ? textOf(written.get('type'))?.trim() : undefined) ?? '';
    const kind = this.types.kindOf(type);
    if (type === '') {
      this.findings.fault(this.file, `${id} has no type. Add one, or check the indentation.`);
    } else if (kind === undefined) {
      const missing = this.types.lineage(type).at(-1) ?? type;
      const cause = missing === type ? 'which' : `whose ancestor ${missing}`;
      this.findings.fault(
        this.file,
        `${id} has the type ${type}, ${cause} is not defined. Use a SOL001 type, or import the file that defines it.`,
      );
    }
    const body = this.value(id, written instanceof Map ? written : undefined, this.types.templateShape(type));
    return { id, type, kind, body, properties: body.get('properties') };
  }

  private mappedVnf(): Element | undefined {
    const type = this.mappings.get('node_type').text();
    if (type === undefined || this.types.kindOf(type) !== 'VNF') return undefined;
    return this.element(type, new Map([['type', type]]));
  }

  private byId(elements: Element[]): Map<string, Element> {
    const byId = new Map<string, Element>();
    for (const element of elements) {
      if (byId.has(element.id)) element.body.fault('is defined twice. Rename or remove one.');
      byId.set(element.id, element);
    }
    return byId;
  }

  private value(owner: string, written: Content, shape?: Shape): Value {
    return new Value(written, { file: this.file, owner, path: [] }, this, shape);
  }
}
