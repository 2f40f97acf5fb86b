import { Settings, type Cloud, type Server } from './cloud.js';
import { breakVm, listVms, loadVm, mendVm, powerOffVm } from './guests/conditions.js';
import { Quota } from './quota.js';
import { keystoneError, ok, Refusal, type OpenCall, type Reply, type Service } from './service.js';

/** The switches, over HTTP. They need no token, and no fault touches them. */
export function controls(calls: unknown[]): Service {
  return {
    prefix: 'sandbox',
    open: {
      'POST /faults': command(({ cloud, body }) => cloud.faults.add(body)),
      'DELETE /faults': command(({ cloud }) => cloud.faults.clear()),
      'GET /settings': ({ cloud }) => ok(cloud.settings),
      'PATCH /settings': command(({ cloud, body }) => configure(cloud, body)),
      'PATCH /quotas/:id': command(({ cloud, id, body }) => setQuota(cloud, id, body)),
      'DELETE /tokens': command(({ cloud }) => expireTokens(cloud)),
      'GET /servers/:id': ({ cloud, id }) => ok(givenTo(cloud, id)),
      'GET /vms': ({ cloud }) => ok(listVms(cloud)),
      'POST /vms/break': command(({ cloud, body }) => breakVm(cloud, body)),
      'POST /vms/mend': command(({ cloud, body }) => mendVm(cloud, body)),
      'POST /vms/load': command(({ cloud, body }) => loadVm(cloud, body)),
      'POST /vms/power-off': command(({ cloud, body }) => powerOffVm(cloud, body)),
      'GET /calls': () => ok(calls),
      'DELETE /calls': command(() => calls.splice(0)),
    },
    routes: {},
    errorBody: keystoneError,
  };
}

export function configure(cloud: Cloud, settings: unknown): void {
  Object.assign(cloud.settings, Settings.partial().parse(settings));
}

export function setQuota(cloud: Cloud, projectName: string, body: unknown): void {
  const limits = Quota.parse(body);
  const project = cloud.projects.all().find(({ name }) => name === projectName);
  if (!project) throw new Refusal(404, `There is no project ${projectName}. Name vnfm, other or admin.`);
  cloud.projects.update(project.id, { quota: { ...project.quota, ...limits } });
}

/** What a server was created with, and OpenStack's API does not give back. */
export function givenTo(
  cloud: Cloud,
  serverId: string,
): NonNullable<Server['day0']> & { buses: Record<string, string> } {
  const server = cloud.servers.get(serverId);
  if (!server) throw new Refusal(404, `There is no server ${serverId}. Give the id of one that exists.`);
  return { configDrive: false, files: [], ...server.day0, buses: server.buses ?? {} };
}

export function expireTokens(cloud: Cloud): void {
  for (const { id } of cloud.tokens.all()) cloud.tokens.remove(id);
}

function command(act: (call: OpenCall) => unknown): (call: OpenCall) => Reply {
  return (call) => {
    // A web page can send a POST of another type to this port without the browser asking for leave.
    if (call.body !== undefined && !call.header('content-type')?.startsWith('application/json')) {
      throw new Refusal(415, 'Send the body with Content-Type: application/json.');
    }
    act(call);
    return { status: 204 };
  };
}
