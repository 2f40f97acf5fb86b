import { ZodError } from 'zod';
import { cinder, finishVolumeWork } from './cinder.js';
import type { Cloud } from './cloud.js';
import { glance } from './glance.js';
import { authenticate, keystone } from './keystone.js';
import { neutron } from './neutron/neutron.js';
import { finishServerWork } from './nova/hypervisor.js';
import { nova } from './nova/nova.js';
import { keystoneError, Refusal, type OpenCall, type Reply, type Service } from './service.js';

export interface Request extends Pick<OpenCall, 'url' | 'header' | 'body'> {
  method: string;
}

/** Answers one call, after finishing the work that has fallen due since the last. */
export function dispatch(cloud: Cloud, service: Service, request: Request): Reply {
  finishDueWork(cloud);
  try {
    return cloud.store.transact(() => route(cloud, service, request));
  } catch (error) {
    if (error instanceof Refusal) return refuse(service, error);
    if (!(error instanceof ZodError)) throw error;
    const issues = error.issues.map(({ path, message }) => `${path.join('/') || 'the body'}: ${message}`);
    return refuse(service, new Refusal(400, `Invalid input for ${issues.join('; ')}`));
  }
}

export function serviceAt(path: string): Service {
  return [nova, neutron, cinder, glance].find(({ prefix }) => path.split('/')[1] === prefix) ?? keystone;
}

export function refuse(service: Service, refusal: Refusal, retryAfterSeconds?: number): Reply {
  // Cinder's 413 carries the header even for a quota, which no waiting cures.
  const retryAfter = retryAfterSeconds ?? (refusal.status === 413 ? 0 : undefined);
  return {
    status: refusal.status,
    body: refusal.status === 401 ? keystoneError(refusal) : service.errorBody(refusal),
    headers: retryAfter === undefined ? {} : { 'retry-after': String(retryAfter) },
  };
}

/** It is a transaction of its own, so a call that is then refused does not undo it. */
export function finishDueWork(cloud: Cloud): void {
  const now = Date.now();
  cloud.store.transact(() => {
    for (const { id, work } of cloud.jobs.all().filter(({ due }) => due <= now)) {
      if ('serverId' in work) finishServerWork(cloud, work);
      else finishVolumeWork(cloud, work);
      cloud.jobs.remove(id);
    }
  });
}

function route(cloud: Cloud, service: Service, request: Request): Reply {
  const open = match(service.prefix, service.open ?? {}, request);
  if (open) return open.handler({ ...request, ...open.segments, cloud });
  const found = match(service.prefix, service.routes, request);
  if (!found) throw new Refusal(404, `The sandbox does not simulate ${request.method} ${request.url.pathname}.`);
  const project = authenticate(cloud, request.header('x-auth-token'));
  return found.handler({ ...request, ...found.segments, cloud, project });
}

function match<Handler>(
  prefix: string,
  routes: Record<string, Handler>,
  { method, url }: Request,
): { handler: Handler; segments: { id: string; child: string } } | undefined {
  const actual = `${method} ${url.pathname.replace(/\/$/, '')}`.split('/');
  for (const [route, handler] of Object.entries(routes)) {
    const wanted = route.replace(' ', ` /${prefix}`).split('/');
    if (wanted.length !== actual.length) continue;
    if (!wanted.every((part, index) => part.startsWith(':') || part === actual[index])) continue;
    const segment = (name: string): string => actual[wanted.indexOf(name)] ?? '';
    return { handler, segments: { id: segment(':id'), child: segment(':child') } };
  }
  return undefined;
}
