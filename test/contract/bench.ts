import { expect } from 'chai';
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { egressRule } from '../../src/clients/http/egress.js';
import { Http } from '../../src/clients/http/http.js';
import type { Collection, DriverOptions, Found, Marker, ServerSpec, VimDriver } from '../../src/clients/vim/driver.js';
import { openStack } from '../../src/clients/vim/openstack/openstack.js';
import { isProblem, type Problem, type ProblemCode } from '../../src/schemas/errors.js';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';

/** Never aborted. */
export const signal = new AbortController().signal;
setMaxListeners(0, signal);

/** A driver, and one VNF's worth of markers for a test to create things under. */
export class Bench {
  readonly owner = randomUUID();
  readonly driver: VimDriver;
  private readonly http = new Http(egressRule(['127.0.0.0/8', '::1/128']));

  constructor(
    readonly connection: VimConnectionInfo,
    options: Partial<DriverOptions> = {},
    type = openStack,
  ) {
    const defaults = { http: this.http, requestTimeoutSeconds: 60, buildTimeoutSeconds: 120 };
    this.driver = type.connect(connection, { ...defaults, ...options });
  }

  marker(uid: string): Marker {
    return { owner: this.owner, uid };
  }

  /** Creates and completes. */
  async make<Spec, Item extends Found>(collection: Collection<Spec, Item>, uid: string, spec: Spec): Promise<Item> {
    return collection.complete(await collection.create(this.marker(uid), spec, signal), spec, signal);
  }

  async serverSpec(name: string, more: Partial<ServerSpec> = {}): Promise<ServerSpec> {
    const { lookUp } = this.driver;
    const [image, flavourId] = await Promise.all([lookUp.image('cirros', signal), lookUp.flavour('m1.tiny', signal)]);
    return { name, flavourId, boot: { imageId: image.id }, portIds: [], dataVolumeIds: [], ...more };
  }

  async server(uid: string, more: Partial<ServerSpec> = {}) {
    return this.make(this.driver.servers, uid, await this.serverSpec(uid, more));
  }

  network(uid: string, ...cidrs: string[]) {
    const subnets = cidrs.map((cidr) => ({ cidr, ipVersion: cidr.includes(':') ? (6 as const) : (4 as const) }));
    return this.make(this.driver.networks, uid, { name: uid, subnets });
  }

  port(uid: string, networkId: string) {
    return this.make(this.driver.ports, uid, { name: uid, networkId, addresses: [] });
  }

  volume(uid: string) {
    return this.make(this.driver.volumes, uid, { name: uid, sizeGiB: 1 });
  }

  /** Deletes all that carries this bench's markers. */
  async clear(): Promise<void> {
    const { servers, groups, volumes, ports, securityGroups, networks } = this.driver;
    for (const collection of [servers, groups, volumes, ports, securityGroups, networks]) {
      const items = await collection.list(this.owner, signal);
      await Promise.all(items.map(({ id, uid }) => collection.delete(id, this.marker(uid!), signal)));
    }
  }

  close(): Promise<void> {
    return this.http.close();
  }
}

/** Expects a `Problem` of this code, whose message matches every pattern. */
export async function refused(call: Promise<unknown>, code: ProblemCode, ...patterns: RegExp[]): Promise<Problem> {
  const error = await call.then(
    () => expect.fail(`expected ${code}, but the call succeeded`),
    (reason: unknown) => reason,
  );
  if (!isProblem(error)) throw error;
  expect(error.code, error.message).to.equal(code);
  for (const pattern of patterns) expect(error.message).to.match(pattern);
  return error;
}

export function idsOf(items: { id: string }[]): string[] {
  return items.map(({ id }) => id);
}
