import { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import { SharedReads } from '../../../schemas/sharing.js';
import type { Waiter } from '../waiter.js';
import { read, type Client } from './client.js';
import { networkOf, portOf, wireText } from './ids.js';

/** Numbers may come as strings. */
const Vnic = z.object({ nic: z.coerce.number(), network_name: z.string(), vlan: z.coerce.number().optional() });
type Vnic = z.infer<typeof Vnic>;

const Service = z.object({
  name: z.string(),
  power: z.string().default('off'),
  vnics: z.object({ vnic: z.array(Vnic).default([]) }).default({ vnic: [] }),
});
export type Service = z.infer<typeof Service>;

/** Other people's services are not parsed, so that nothing about them can fail. */
const All = z.object({ service: z.array(z.looseObject({ name: z.string() })).default([]) }).optional();

const ROOT = '/api/running/services';

/** CSP's VMs. The calls are those of [actcsp] and [avi], with `?deep` from [csp_util]. */
export class Services {
  private readonly reads = new SharedReads<z.infer<typeof All>>();

  constructor(
    private readonly client: Client,
    private readonly waiter: Waiter,
  ) {}

  /** Without `deep`, a vNIC shows only its index. There is no paging. */
  async list(wanted: (name: string) => boolean, signal: AbortSignal): Promise<Service[]> {
    const readAll = async (_: unknown, stop: AbortSignal): Promise<z.infer<typeof All>> =>
      read(await this.client.send({ method: 'GET', path: `${ROOT}?deep` }, stop), 'services', All);
    const all = (await this.reads.join('', '', readAll, signal))?.service ?? [];
    const parsed = z.array(Service).safeParse(all.filter(({ name }) => wanted(name)));
    if (parsed.success) return parsed.data;
    throw new Problem(
      'VimError',
      'CSP shows a service of this VNF with a vNIC that has no network. Mend it on the host.',
    );
  }

  async show(name: string, signal: AbortSignal): Promise<Service | undefined> {
    return (await this.list((one) => one === name, signal))[0];
  }

  async require(name: string, signal: AbortSignal): Promise<Service> {
    const service = await this.show(name, signal);
    if (service) return service;
    throw new Problem('VimError', `The CSP service ${name} no longer exists. Heal the VNF to build it again.`);
  }

  /** 409 means that it is there already [avi], or else that the host is busy. */
  async create(service: { name: string } & Record<string, unknown>, signal: AbortSignal): Promise<void> {
    const { status } = await this.client.send({ method: 'POST', path: ROOT, body: { service } }, signal, [409]);
    if (status !== 409 || (await this.show(service.name, signal))) return;
    throw new Problem('Unavailable', `CSP is busy, and did not create ${service.name}. Check for another session.`);
  }

  /** Returns once CSP shows it. */
  async power(name: string, power: 'on' | 'off', signal: AbortSignal): Promise<Service> {
    const reached = async (): Promise<Service | false> => {
      const service = await this.require(name, signal);
      return service.power === power && service;
    };
    const already = await reached();
    if (already) return already;
    await this.client.send({ method: 'PATCH', path: pathOf(name), body: { service: { power } } }, signal);
    return (await reached()) || this.waiter.until(`service ${name} to be ${power}`, reached, signal);
  }

  /** Only a service that is off can be deleted. */
  async remove(name: string, signal: AbortSignal): Promise<void> {
    const gone = async (): Promise<boolean> => !(await this.show(name, signal));
    if (await gone()) return;
    await this.power(name, 'off', signal);
    await this.client.send({ method: 'DELETE', path: pathOf(name) }, signal, [404]);
    if (!(await gone())) await this.waiter.until(`service ${name} to be deleted`, gone, signal);
  }

  /** Inferred, like the next, from the paths that [actcsp] reads. */
  async addVnic(name: string, vnic: object, signal: AbortSignal): Promise<void> {
    await this.client.send({ method: 'POST', path: `${pathOf(name)}/vnics`, body: { vnic } }, signal);
  }

  async removeVnic(name: string, nic: number, signal: AbortSignal): Promise<void> {
    await this.client.send({ method: 'DELETE', path: `${pathOf(name)}/vnics/vnic/${nic}` }, signal, [404]);
  }
}

export function vnicOf(portId: string, nic: number): Vnic & Record<string, unknown> {
  const { networkId, sriov } = portOf(portId);
  const { name, vlan } = networkOf(networkId).wire;
  const mode = sriov ? { type: 'passthrough', passthrough_mode: 'sriov' } : { type: 'access', model: 'virtio' };
  return { nic, network_name: name, vlan, tagged: String(vlan !== undefined), ...mode };
}

export function wireOf({ network_name: name, vlan }: Vnic): string {
  return wireText({ name, vlan });
}

function pathOf(name: string): string {
  return `${ROOT}/service/${encodeURIComponent(name)}`;
}
