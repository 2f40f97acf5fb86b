import type { Collection, Found, FoundServer, PortSpec, ServerSpec } from '../../src/clients/vim/driver.js';
import type { Feature } from '../../src/clients/vim/features.js';
import { collectionOf, KINDS } from '../../src/clients/vim/survey.js';
import type { Kind } from '../../src/planning/layout.js';
import { isProblem } from '../../src/schemas/errors.js';
import { Bench, signal } from '../contract/bench.js';
import { until } from '../support/wait.js';
import type { StandIn } from './stand-in.js';

export const SMALL = { vcpus: 1, memoryMiB: 512, diskGiB: 1 };
/** Must stay text in XML, in a path and in a query. */
export const ODD_NAME = `a<b>&amp;"c" 'd'/e?f=%41#g;h,i`;

/** One test's driver and resources on any VIM. */
export class Scene {
  readonly bench: Bench;
  private readonly made: { kind: Kind; id: string; uid: string }[] = [];

  constructor(readonly vim: StandIn) {
    this.bench = new Bench(vim.connection, {}, vim.type);
  }

  get driver() {
    return this.bench.driver;
  }

  has(feature: Feature) {
    return this.vim.type.lacks[feature] === undefined;
  }

  isTraceless(kind: Kind) {
    return this.vim.traceless?.includes(kind) ?? false;
  }

  collection(kind: Kind) {
    return this.driver[`${kind}s`] as Collection<any, any>;
  }

  /** As the engine does: after a transient fault it looks for the marker, and creates only if nothing usable has it. */
  async ensure<Item extends Found = any>(kind: Kind, uid: string, spec: object): Promise<Item> {
    const [collection, marker] = [this.collection(kind), this.bench.marker(uid)];
    let attempts = 0;
    return until(`${kind} ${uid}`, async () => {
      try {
        const found = attempts++ > 0 ? await collection.find(marker, signal) : [];
        const adopted = found.find(({ state }) => state !== 'broken');
        for (const { id } of found.filter((one) => one !== adopted)) await collection.delete(id, marker, signal);
        const item = adopted ?? (await collection.create(marker, spec, signal));
        if (!this.made.some(({ id }) => id === item.id)) this.made.push({ kind, id: item.id, uid });
        return await collection.complete(item, spec, signal);
      } catch (error) {
        if (!isProblem(error, 'Unavailable')) throw error;
      }
    });
  }

  /** The least that each kind needs. */
  async specOf(kind: Kind, name: string): Promise<object> {
    const { lookUp } = this.driver;
    switch (kind) {
      case 'network':
        return { name, subnets: [{ ipVersion: 4, cidr: '127.70.0.0/24', dhcp: false }] };
      case 'port':
        return { name, networkId: await this.seeded(0), addresses: [] };
      case 'volume':
        return { name, sizeGiB: 1 };
      case 'group':
        return { name, policy: this.has('antiAffinity') ? 'anti-affinity' : 'affinity', soft: false };
      case 'securityGroup':
        return {
          name,
          rules: [{ direction: 'ingress', etherType: 'IPv4', protocol: 'tcp', ports: { min: 22, max: 22 } }],
        };
      case 'server': {
        const { id: imageId } = await lookUp.image(this.vim.seeds.image, signal);
        return { name, flavourId: await lookUp.flavour(SMALL, signal), boot: { imageId }, dataVolumeIds: [] };
      }
    }
  }

  async make(kind: Kind, uid: string, more: object = {}) {
    const needs = kind === 'server' && !('portIds' in more) ? { portIds: [(await this.port(`${uid}-port`)).id] } : {};
    return this.ensure(kind, uid, { ...(await this.specOf(kind, uid)), ...needs, ...more });
  }

  port(uid: string, more: Partial<PortSpec> = {}) {
    return this.make('port', uid, more);
  }

  server(uid: string, more: Partial<ServerSpec> = {}): Promise<FoundServer> {
    return this.make('server', uid, more);
  }

  async seeded(index: 0 | 1) {
    return (await this.driver.lookUp.network(this.vim.seeds.networks[index].name, signal)).id;
  }

  list(kind: Kind) {
    const recorded = this.made.filter((one) => one.kind === kind).map(({ id }) => id);
    return this.collection(kind).list(this.bench.owner, signal, recorded);
  }

  async delete(kind: Kind, id: string, uid: string) {
    await collectionOf(this.driver, kind).delete(id, this.bench.marker(uid), signal);
    const index = this.made.findIndex((one) => one.id === id);
    if (index >= 0) this.made.splice(index, 1);
  }

  /** What the stand-in itself shows under this uid. */
  async shown(kind: Kind, uid: string) {
    return (await this.vim.shown(this.bench.owner)).filter((one) => one.kind === kind && one.uid === uid);
  }

  /** Whether the driver says that the server holds the port, in either of its ways. */
  async holds(serverId: string, portId: string) {
    const port = (await this.list('port')).find(({ id }) => id === portId);
    if (port.wire === undefined) return port.serverId === serverId;
    return (await this.list('server')).some(({ id, wires }) => id === serverId && wires.includes(port.wire));
  }

  async clear() {
    for (const kind of KINDS) for (const { id, uid } of await this.list(kind)) await this.delete(kind, id, uid);
  }
}
