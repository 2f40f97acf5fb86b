import { STATUS_CODES } from 'node:http';
import type { Cloud, Owned, Project } from './cloud.js';

/** One simulated API. Handlers are synchronous, so each call is one transaction. */
export interface Service {
  /** The first segment of its paths. */
  prefix: string;
  /** Those that need no token, by `METHOD /path`. */
  open?: Record<string, (call: OpenCall) => Reply>;
  /** By `METHOD /path`, where `:id` and `:child` stand for one segment each. The first match wins. */
  routes: Record<string, (call: Call) => Reply>;
  errorBody(refusal: Refusal): unknown;
}

export interface OpenCall {
  cloud: Cloud;
  url: URL;
  header(name: string): string | undefined;
  body: unknown;
  id: string;
  child: string;
}

export interface Call extends OpenCall {
  project: Project;
}

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

/** An error answer, which its service puts in its own form. Only Neutron shows `type`. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly type = `HTTP${(STATUS_CODES[status] ?? 'Error').replaceAll(' ', '')}`,
  ) {
    super(message);
  }
}

export function ok(body: unknown): Reply {
  return { status: 200, body };
}

export function mayManage(project: Project, row: Owned): boolean {
  return project.admin || row.project_id === project.id;
}

export function ownedBy<T extends Owned>(project: Project, rows: T[]): T[] {
  return rows.filter((row) => row.project_id === project.id);
}

/** OpenStack stores whole seconds. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+/, '');
}

/** The error form of Keystone, and of every service's 401. */
export function keystoneError({ status, message }: Refusal): unknown {
  return { error: { code: status, title: STATUS_CODES[status], message } };
}

const FAULT_NAMES: Record<number, string> = {
  400: 'badRequest',
  403: 'forbidden',
  404: 'itemNotFound',
  409: 'conflictingRequest',
  413: 'overLimit',
  429: 'overLimit',
  503: 'serviceUnavailable',
};

/** The error form of Nova and Cinder. */
export function namedFault({ status, message }: Refusal): unknown {
  return { [FAULT_NAMES[status] ?? 'computeFault']: { code: status, message } };
}
