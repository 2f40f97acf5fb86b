import type { Request } from 'express';
import type { Role } from '../../schemas/client.js';
import { Problem } from '../../schemas/errors.js';
import { SOL002_PREFIX } from '../../schemas/sol002.js';

export interface Caller {
  /** Absent while the API has no authentication. */
  id?: string;
  role: Role;
}

const callers = new WeakMap<Request, Caller>();

export function admit(request: Request, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: Request): Caller {
  const caller = callers.get(request);
  if (caller) return caller;
  throw new Error('A route was reached without authentication.');
}

const LIMITS: Record<Exclude<Role, 'full'>, string> = {
  'read-only': 'only read',
  'element-manager': `only call below ${SOL002_PREFIX}`,
  agent: 'only fetch its assignments and report on them',
};

export function authorize({ id = '', role }: Caller, need: 'read' | 'write' | 'agent', sol002: boolean): void {
  if (role === 'full') return;
  const allowed = {
    'read-only': need === 'read',
    'element-manager': sol002 && need !== 'agent',
    agent: need === 'agent',
  };
  if (allowed[role]) return;
  throw new Problem(
    'Forbidden',
    `Client ${id} has the role ${role}, and may ${LIMITS[role]}. "vnfm client set" changes a role.`,
  );
}
