import { once } from 'node:events';
import { createServer } from 'node:http';
import { closeServer } from '../close-server.js';
import type { Cloud } from '../cloud.js';
import { finishDueWork } from '../dispatch.js';
import { listVms, vmOf, type Vm } from './conditions.js';
import { serveSnmp } from './snmp.js';

export interface GuestOptions {
  httpPort?: number;
  snmpPort?: number;
}

/** Undefined once the VM does not answer. */
export type Look = () => Vm | undefined;
export type Close = () => Promise<unknown>;

const FOLLOW_MS = 100;

/** Lets each running VM answer on its addresses in 127.0.0.0/8. Of two VMs with one address, the older answers. */
export class Guests {
  private readonly open = new Map<string, { serverId: string; closers: Promise<Close[]> }>();
  private readonly timer = setInterval(() => this.follow(), FOLLOW_MS);
  private closing: Promise<unknown> = Promise.resolve();
  private hasWarned = false;

  constructor(
    private readonly cloud: Cloud,
    private readonly options: GuestOptions,
  ) {}

  /** Opens and closes listeners to match the VMs. A build ends on time even if nobody asks Nova about it. */
  follow(): void {
    finishDueWork(this.cloud);
    const running = listVms(this.cloud).filter(({ state }) => state === 'running');
    const owners = new Map(running.reverse().flatMap(({ id, addresses }) => addresses.map((address) => [address, id])));
    for (const [address, { serverId }] of this.open) if (owners.get(address) !== serverId) this.shut(address);
    for (const [address, serverId] of owners) {
      if (!address.startsWith('127.') || this.open.has(address)) continue;
      this.open.set(address, { serverId, closers: this.closing.then(() => this.listen(address, serverId)) });
    }
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    for (const address of this.open.keys()) this.shut(address);
    await this.closing;
  }

  private shut(address: string): void {
    const closed = this.open.get(address)?.closers.then((closers) => Promise.all(closers.map((close) => close())));
    this.closing = Promise.all([this.closing, closed]).then(() => undefined);
    this.open.delete(address);
  }

  private async listen(address: string, serverId: string): Promise<Close[]> {
    const look: Look = () => {
      const server = this.cloud.servers.get(serverId);
      const vm = server && vmOf(this.cloud, server);
      return vm?.state === 'running' ? vm : undefined;
    };
    const { httpPort, snmpPort } = this.options;
    const results = await Promise.allSettled([
      ...(httpPort ? [serveHttp(address, httpPort, look)] : []),
      ...(snmpPort ? [serveSnmp(address, snmpPort, look)] : []),
    ]);
    const failure = results.find((result) => result.status === 'rejected');
    if (failure && !this.hasWarned) {
      this.hasWarned = true;
      const cure = 'Choose other ports for the guests. On macOS, add the address as an alias of lo0.';
      console.error(`The sandbox's VM at ${address} cannot answer probes (${String(failure.reason)}). ${cure}`);
    }
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }
}

async function serveHttp(address: string, port: number, look: Look): Promise<Close> {
  const server = createServer((_request, response) => {
    const vm = look();
    if (!vm) response.destroy();
    else response.setHeader('content-type', 'application/json').end(JSON.stringify({ name: vm.name, load: vm.load }));
  });
  await once(server.listen(port, address), 'listening');
  return () => closeServer(server);
}
