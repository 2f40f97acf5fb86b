import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { closeServer } from './close-server.js';
import { openCloud, type Cloud, type Settings } from './cloud.js';
import { configure, expireTokens, givenTo, setQuota } from './controls.js';
import { finishDueWork } from './dispatch.js';
import type { Fault } from './faults.js';
import { Gateway, type Hook, type LoggedCall } from './gateway.js';
import { breakVm, listVms, loadVm, mendVm, powerOffVm, type Cure, type Vm } from './guests/conditions.js';
import type { GuestOptions } from './guests/guests.js';
import type { Quota } from './quota.js';
import { PASSWORD, REGION, seed } from './seeds.js';

export type { Fault, GuestOptions, Vm };

interface SandboxOptions {
  /** On 127.0.0.1. Default: a free one. */
  port?: number;
  /** Default: the state is kept in memory only. */
  stateDir?: string;
  /** How long a server or a volume takes to be built, changed or deleted. Default: 50. */
  buildMs?: number;
  /** The ports on which running VMs answer, each on its own loopback addresses. Default: they do not. */
  guests?: GuestOptions;
}

export interface Sandbox {
  url: string;
  port: number;
  /** A `vimConnectionInfo` entry for the user `vnfm`. */
  connection: {
    id: string;
    vimType: string;
    interfaceInfo: Record<string, unknown>;
    accessInfo: Record<string, unknown>;
  };
  /** The same for the user `admin`, in its own project. */
  adminConnection: Sandbox['connection'];
  /** The latest calls, oldest first. Set its length to 0 to start afresh. */
  calls: LoggedCall[];
  addFault(fault: Fault): void;
  clearFaults(): void;
  /** Sets the one hook, or removes it. It is awaited before each call, and again before the reply is sent. */
  intercept(hook: Hook | undefined): void;
  configure(settings: Partial<Settings>): void;
  /** The default project is `vnfm`. */
  setQuota(limits: Quota, project?: string): void;
  expireTokens(): void;
  /** Throws if there is no such server. */
  givenTo(serverId: string): Given;
  vms(): Vm[];
  /** Its guest stops answering, while Nova still shows it ACTIVE. `vm` is a server's id, name or address. */
  breakVm(vm: string, options?: { until?: Cure }): void;
  mendVm(vm: string): void;
  loadVm(vm: string, percent: number): void;
  /** Nova then shows it SHUTOFF. */
  powerOffVm(vm: string): void;
  close(): Promise<void>;
}

/** What a server was created with, and OpenStack's API does not give back. */
interface Given {
  userData?: Buffer;
  configDrive: boolean;
  files: { path: string; content: Buffer }[];
  /** The `disk_bus` of a volume, by its id. */
  buses: Record<string, string>;
}

/** Starts a simulated OpenStack. See docs/sandbox.md. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { port: wish = 0, stateDir, buildMs = 50 } = options;
  const { Guests } = options.guests ? await import('./guests/guests.js') : {};
  // Longer than a client keeps an idle connection, or a call could meet one that is just being closed.
  const server = createServer({ keepAliveTimeout: 65_000 });
  // The port comes first, so that a second start of the same sandbox fails before it touches the state.
  await once(server.listen(wish, '127.0.0.1'), 'listening');
  let cloud: Cloud;
  try {
    cloud = openCloud(stateDir, buildMs);
    cloud.store.transact(() => seed(cloud));
  } catch (error) {
    server.close();
    throw error;
  }
  const gateway = new Gateway(cloud);
  server.on('request', (request, response) => void gateway.serve(request, response));

  const guests = Guests && new Guests(cloud, options.guests ?? {});
  const onVms = <T>(act: () => T): T => {
    finishDueWork(cloud);
    const result = cloud.store.transact(act);
    guests?.follow();
    return result;
  };

  const { port } = server.address() as AddressInfo;
  const url = `http://127.0.0.1:${port}`;
  return {
    url,
    port,
    connection: connectionOf(url, 'vnfm'),
    adminConnection: connectionOf(url, 'admin'),
    calls: gateway.calls,
    addFault: (fault) => cloud.faults.add(fault),
    clearFaults: () => cloud.faults.clear(),
    intercept: (hook) => gateway.intercept(hook),
    configure: (settings) => configure(cloud, settings),
    setQuota: (limits, project = 'vnfm') => cloud.store.transact(() => setQuota(cloud, project, limits)),
    expireTokens: () => cloud.store.transact(() => expireTokens(cloud)),
    givenTo(serverId) {
      const { userData, files, ...rest } = givenTo(cloud, serverId);
      return {
        ...rest,
        ...(userData !== undefined && { userData: Buffer.from(userData, 'base64') }),
        files: files.map(({ path, contents }) => ({ path, content: Buffer.from(contents, 'base64') })),
      };
    },
    vms: () => onVms(() => listVms(cloud)),
    breakVm: (vm, { until } = {}) => onVms(() => breakVm(cloud, { vm, until })),
    mendVm: (vm) => onVms(() => mendVm(cloud, { vm })),
    loadVm: (vm, percent) => onVms(() => loadVm(cloud, { vm, percent })),
    powerOffVm: (vm) => onVms(() => powerOffVm(cloud, { vm })),
    async close() {
      gateway.close();
      await guests?.close();
      await closeServer(server);
      cloud.store.close();
    },
  };
}

function connectionOf(url: string, user: string): Sandbox['connection'] {
  return {
    id: 'sandbox',
    vimType: 'OPENSTACK_V3',
    interfaceInfo: { endpoint: `${url}/identity/v3` },
    accessInfo: {
      username: user,
      password: PASSWORD,
      project: user,
      projectDomain: 'Default',
      userDomain: 'Default',
      region: REGION,
    },
  };
}
