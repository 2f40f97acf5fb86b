import { randomUUID } from 'node:crypto';
import { z } from 'zod';

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const count = z.coerce.number().int().nonnegative();
const Power = z.enum(['on', 'off']);

/** Only the members that public clients send are known, and any other is refused. */
const Vnic = z.strictObject({
  nic: count,
  network_name: z.string().min(1),
  type: z.enum(['access', 'trunk', 'passthrough']).optional(),
  vlan: count.min(1).max(4094).optional(),
  tagged: z.enum(['true', 'false']).optional(),
  native: count.optional(),
  model: z.enum(['virtio', 'e1000']).optional(),
  passthrough_mode: z.literal('sriov').optional(),
});

const Service = z.strictObject({
  name: z.string().regex(/^\w[\w.-]*$/),
  iso_name: z.string(),
  power: Power.default('off'),
  numcpu: count.min(1).default(1),
  memory: count.min(1).default(2048),
  disk_size: z.coerce.number().positive().default(4),
  disk_type: z.enum(['virtio', 'ide']).optional(),
  'disk-resize': z.boolean().optional(),
  day0_filename: z.string().optional(),
  'day0-dest-filename': z.string().optional(),
  vnics: z.strictObject({ vnic: z.array(Vnic) }).default(() => ({ vnic: [] })),
});
export type Service = z.infer<typeof Service> & { uuid: string; macid: number };

/** What one CSP host holds, and the rules that it keeps. */
export class Host {
  readonly pnics = ['enp1s0f0', 'enp7s0f0'];
  readonly files = new Map<string, Buffer>([['cirros.qcow2', Buffer.alloc(1)]]);
  readonly services = new Map<string, Service>();
  /** A service that would take the running ones beyond this cannot be switched on. */
  cpus = 64;
  private macids = 0;

  service(name: string): Service {
    const service = this.services.get(name);
    if (!service) throw new Refusal(404, 'uri keypath not found');
    return service;
  }

  create(body: unknown): void {
    const { service } = z.strictObject({ service: Service }).parse(body);
    if (this.services.has(service.name)) throw new Refusal(409, 'object already exists');
    for (const file of [service.iso_name, service.day0_filename]) {
      if (file !== undefined && !this.files.has(file)) throw new Refusal(400, `${file} is not in the repository`);
    }
    this.checkVnics(service.vnics.vnic);
    if (service.power === 'on') this.checkRoom(service.numcpu);
    this.services.set(service.name, { ...service, uuid: randomUUID(), macid: ++this.macids });
  }

  patch(name: string, body: unknown): void {
    const { power } = z.strictObject({ service: z.strictObject({ power: Power }) }).parse(body).service;
    const service = this.service(name);
    if (power === 'on' && service.power === 'off') this.checkRoom(service.numcpu);
    service.power = power;
  }

  remove(name: string): void {
    this.services.delete(this.whileOff(name).name);
  }

  addVnic(name: string, body: unknown): void {
    const { vnics } = this.whileOff(name);
    const all = [...vnics.vnic, z.strictObject({ vnic: Vnic }).parse(body).vnic];
    this.checkVnics(all);
    vnics.vnic = all.sort((one, other) => one.nic - other.nic);
  }

  removeVnic(name: string, nic: number): void {
    const { vnics } = this.whileOff(name);
    if (!vnics.vnic.some((vnic) => vnic.nic === nic)) throw new Refusal(404, 'uri keypath not found');
    vnics.vnic = vnics.vnic.filter((vnic) => vnic.nic !== nic);
  }

  removeFile(name: string): void {
    const used = [...this.services.values()].some((one) => [one.iso_name, one.day0_filename].includes(name));
    if (used) throw new Refusal(400, `${name} is in use`);
    if (!this.files.delete(name)) throw new Refusal(404, 'uri keypath not found');
  }

  private whileOff(name: string): Service {
    const service = this.service(name);
    if (service.power === 'on') throw new Refusal(400, `Service ${name} must be powered off first`);
    return service;
  }

  private checkVnics(vnics: z.infer<typeof Vnic>[]): void {
    if (new Set(vnics.map(({ nic }) => nic)).size < vnics.length) throw new Refusal(409, 'object already exists');
    const loose = vnics.find(({ type, network_name: name }) => type === 'passthrough' && !this.pnics.includes(name));
    if (loose) throw new Refusal(400, `Passthrough needs a pNIC, and ${loose.network_name} is none`);
  }

  private checkRoom(cpus: number): void {
    const used = [...this.services.values()].reduce((sum, one) => sum + (one.power === 'on' ? one.numcpu : 0), 0);
    if (used + cpus > this.cpus) throw new Refusal(400, 'Not enough CPUs are available');
  }
}
