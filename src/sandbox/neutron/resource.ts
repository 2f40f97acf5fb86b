import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Owned } from '../cloud.js';
import { linkedPage } from '../paging.js';
import { exceededLimit } from '../quota.js';
import { mayManage, ok, ownedBy, Refusal, timestamp, type Call, type Service } from '../service.js';
import type { Table } from '../store.js';

/** What sets one kind of Neutron resource apart. */
export interface Resource<T extends Owned> {
  kind: 'network' | 'subnet' | 'port' | 'security_group' | 'security_group_rule';
  /** The members, beyond the common ones, by which a list can be filtered. */
  filters: (keyof T & string)[];
  table(call: Call): Table<T>;
  visible(call: Call, row: T): boolean;
  view(call: Call, row: T): object;
  create(call: Call, wish: unknown): T;
  remove(call: Call, row: T): void;
}

/** Neutron treats all its resources alike: list, show, create (one or many, all or none), rename and delete. */
export function routesOf<T extends Owned>(resource: Resource<T>): Service['routes'] {
  const { kind } = resource;
  const plural = `${kind}s`;
  const path = plural.replaceAll('_', '-');
  const view = (call: Call, row: T): object =>
    selectFields(call, { ...resource.view(call, row), tenant_id: row.project_id, tags: [] });
  return {
    [`GET /v2.0/${path}`]: (call) => ok(linkedPage(call, plural, select(resource, call), (row) => view(call, row))),
    [`GET /v2.0/${path}/:id`]: (call) => ok({ [kind]: view(call, rowOf(resource, call, call.id)) }),
    [`POST /v2.0/${path}`]: (call) => {
      const body = Members.parse(call.body);
      const wishes = plural in body ? z.array(z.unknown()).min(1).parse(body[plural]) : [body[kind]];
      checkQuota(resource, call, wishes.length);
      const made = wishes.map((wish) => view(call, resource.create(call, wish)));
      return { status: 201, body: plural in body ? { [plural]: made } : { [kind]: made[0] } };
    },
    [`PUT /v2.0/${path}/:id`]: (call) => {
      const changes = Labels.parse(Members.parse(call.body)[kind]);
      return ok({ [kind]: view(call, resource.table(call).put({ ...managed(resource, call, 'update'), ...changes })) });
    },
    [`DELETE /v2.0/${path}/:id`]: (call) => {
      resource.remove(call, managed(resource, call, 'delete'));
      return { status: 204 };
    },
  };
}

export function rowOf<T extends Owned>(resource: Resource<T>, call: Call, id: string): T {
  const row = resource.table(call).get(id);
  if (row && resource.visible(call, row)) return row;
  const title = resource.kind.replace(/^./, (letter) => letter.toUpperCase());
  const type = `${title.replace(/_(.)/g, (_all, letter: string) => letter.toUpperCase())}NotFound`;
  const verdict = resource.kind.startsWith('security') ? 'does not exist' : 'could not be found.';
  throw new Refusal(404, `${title.replaceAll('_', ' ')} ${id} ${verdict}`, type);
}

export const labels = { name: z.string().max(255).default(''), description: z.string().max(255).default('') };

export function newIdentity({ project }: Call): Omit<Owned, 'name'> {
  return { id: randomUUID(), project_id: project.id, created_at: timestamp() };
}

export function invalidInput(reason: string): Refusal {
  return new Refusal(400, `Invalid input for operation: ${reason}.`, 'InvalidInput');
}

export function disallowed(rules: string[]): Refusal {
  const all = rules.map((rule) => `rule:${rule}`).join(' and ');
  return new Refusal(403, `${rules.length > 1 ? `(${all})` : all} is disallowed by policy`, 'PolicyNotAuthorized');
}

const Members = z.record(z.string(), z.unknown());
const Labels = z.strictObject({ name: z.string().max(255), description: z.string().max(255) }).partial();

function managed<T extends Owned>(resource: Resource<T>, call: Call, verb: string): T {
  const row = rowOf(resource, call, call.id);
  if (!mayManage(call.project, row)) throw disallowed([`${verb}_${resource.kind}`]);
  return row;
}

function checkQuota<T extends Owned>(resource: Resource<T>, call: Call, count: number): void {
  const total = ownedBy(call.project, resource.table(call).all()).length + count;
  if (exceededLimit(call.project, resource.kind, total) !== undefined) {
    throw new Refusal(409, `Quota exceeded for resources: ['${resource.kind}'].`, 'OverQuota');
  }
}

function select<T extends Owned>(resource: Resource<T>, call: Call): T[] {
  const query = call.url.searchParams;
  let rows = resource.table(call).all();
  for (const name of new Set(query.keys())) {
    if (['fields', 'limit', 'marker'].includes(name)) continue;
    const member = name === 'tenant_id' ? 'project_id' : name;
    if (!['id', 'name', 'description', 'project_id', ...resource.filters].includes(member)) {
      throw new Refusal(400, `['${name}'] is invalid attribute for filtering`);
    }
    const values = new Set(query.getAll(name).map((value) => value.replace(/^(True|False)$/, (v) => v.toLowerCase())));
    rows = rows.filter((row) => values.has(String(row[member as keyof T])));
  }
  // Neutron lists by id, which says nothing of age.
  return rows.filter((row) => resource.visible(call, row)).sort((a, b) => (a.id < b.id ? -1 : 1));
}

function selectFields({ url }: Call, row: object): object {
  const fields = url.searchParams.getAll('fields');
  return fields.length === 0 ? row : Object.fromEntries(Object.entries(row).filter(([key]) => fields.includes(key)));
}
