/** What can be done to a VM behind its manager's back. Each switch takes the body of its HTTP call. */
import { z } from 'zod';
import type { Cloud, Server } from '../cloud.js';
import { Refusal } from '../service.js';

const Cure = z.enum(['reboot', 'rebuild', 'mended']);
export type Cure = z.infer<typeof Cure>;

export interface Vm {
  id: string;
  name: string;
  addresses: string[];
  /** `broken` is ACTIVE in Nova, with a guest that does not answer. */
  state: 'running' | 'broken' | 'off';
  /** Percent. */
  load: number;
}

const IDLE_LOAD = 5;
const Named = z.strictObject({ vm: z.string().min(1) });

export function listVms(cloud: Cloud): Vm[] {
  return cloud.servers.all().map((server) => vmOf(cloud, server));
}

export function vmOf(cloud: Cloud, { id, name, portIds, vmState, task }: Server): Vm {
  const isOn = vmState === 'active' && !task?.startsWith('rebooting');
  const isBroken = [id, ...portIds].some((key) => cloud.conditions.get(key)?.brokenUntil);
  return {
    id,
    name,
    addresses: portIds.flatMap((portId) => cloud.ports.get(portId)?.fixed_ips ?? []).map((ip) => ip.ip_address),
    state: isOn ? (isBroken ? 'broken' : 'running') : 'off',
    load: cloud.conditions.get(id)?.load ?? IDLE_LOAD,
  };
}

export function breakVm(cloud: Cloud, body: unknown): void {
  const { vm, until } = Named.extend({ until: Cure.default('reboot') }).parse(body);
  setBroken(cloud, find(cloud, vm), until);
}

export function mendVm(cloud: Cloud, body: unknown): void {
  setBroken(cloud, find(cloud, Named.parse(body).vm), undefined);
}

export function loadVm(cloud: Cloud, body: unknown): void {
  const { vm, percent } = Named.extend({ percent: z.int().min(0).max(100) }).parse(body);
  const { id } = find(cloud, vm);
  cloud.conditions.put({ ...cloud.conditions.get(id), id, load: percent });
}

export function powerOffVm(cloud: Cloud, body: unknown): void {
  const { id, name, vmState, task } = find(cloud, Named.parse(body).vm);
  if (vmState !== 'active' || task) throw new Refusal(409, `${name} is ${task ?? vmState}. Name a VM that is running.`);
  cloud.servers.update(id, { vmState: 'stopped' });
}

function setBroken(cloud: Cloud, { id, portIds }: Server, brokenUntil: Cure | undefined): void {
  cloud.conditions.put({ ...cloud.conditions.get(id), id, brokenUntil });
  for (const portId of portIds) {
    if (brokenUntil === 'mended') cloud.conditions.put({ id: portId, brokenUntil });
    else cloud.conditions.remove(portId);
  }
}

/** By id, name or address; else by a part of its name. */
function find(cloud: Cloud, wanted: string): Server {
  const servers = cloud.servers.all();
  const exact = servers.filter((server) => [server.id, server.name, ...vmOf(cloud, server).addresses].includes(wanted));
  const found = exact.length > 0 ? exact : servers.filter(({ name }) => name.includes(wanted));
  const [server] = found;
  if (server && found.length === 1) return server;
  const choices = (server ? found : servers).slice(0, 20).map(({ id, name }) => `${name} (${id})`);
  if (server) throw new Refusal(409, `Several VMs match ${wanted}. Name one of: ${choices.join(', ')}.`);
  throw new Refusal(404, `There is no VM ${wanted}. Name one of: ${choices.join(', ') || '(none)'}.`);
}
