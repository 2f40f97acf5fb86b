import { vcd } from '../../../src/clients/vim/vcd/vcd.js';
import type { Kind } from '../../../src/planning/layout.js';
import { ORG, PASSWORD, USER, VDC, type Cloud } from '../../../src/sandbox/vcd/cloud.js';
import { VcdSandbox, type Interceptor, type Request } from '../../../src/sandbox/vcd/vcd-sandbox.js';
import type { Shown, StandIn } from '../stand-in.js';
import { record } from './schemas.js';

export interface VcdStandIn extends StandIn {
  sandbox: VcdSandbox;
  /** The next call that matches waits, before it takes effect, until `release`. */
  holdBefore(matches: (request: Request) => boolean): { reached: Promise<void>; release(): void };
  /** The next call that matches and is accepted gets no answer. */
  loseReply(matches: (request: Request) => boolean): () => boolean;
}

export function creates(kind: Kind): (request: Request) => boolean {
  if (kind === 'server') return ({ body }) => body.includes('<SourcedItem');
  if (kind === 'volume') return ({ body }) => body.includes('<DiskCreateParams');
  return ({ body }) => body.includes(`<Key>durable-vnfm.${kind}.`);
}

export async function startVcd(): Promise<VcdStandIn> {
  const sandbox = await new VcdSandbox().start();
  const { cloud, sessions, interceptors } = sandbox;
  // So that every query of the suites is paged.
  cloud.maxPageSize = 2;
  interceptors.add(record);
  const accessInfo = { username: `${USER}@${ORG}`, password: PASSWORD, vim_project: ORG, vim_vdc: VDC };
  const connection = { id: 'vim', vimType: 'VMWARE_VCD', interfaceInfo: { endpoint: sandbox.url }, accessInfo };
  const vmOf = (id: string) => cloud.vms.get(id.slice(-36))!;

  /** Does `act` to the first matching call that is accepted, and answers it only if that gives true. */
  function afterNext(matches: (request: Request) => boolean, act: () => Promise<boolean>): void {
    const interceptor: Interceptor = async (request, proceed) => {
      const reply = await proceed();
      const strikes = matches(request) && reply && reply.status < 300 && interceptors.delete(interceptor);
      return !strikes || (await act()) ? reply : undefined;
    };
    interceptors.add(interceptor);
  }

  function loseReply(matches: (request: Request) => boolean) {
    let lost = false;
    afterNext(matches, async () => !(lost = true));
    return () => lost;
  }

  return {
    ...{ type: vcd, sandbox, connection, loseReply },
    wrongPassword: { ...connection, accessInfo: { ...accessInfo, password: 'recognisable-wrong-password' } },
    requiredKeys: ['username', 'password', 'vim_vdc'],
    seeds: {
      image: 'cirros',
      networks: [
        { name: 'mgmt', freeAddresses: ['127.10.0.11', '127.10.0.12', '127.10.0.13'] },
        { name: 'data', freeAddresses: ['127.20.0.11', '127.20.0.12', '127.20.0.13'] },
      ],
    },
    shown: async (owner) => shown(cloud, owner),
    refusedLogins: () => sessions.refusedLogins,
    endSessions: () => sessions.endAll(),
    loseNextReply: (kind) => loseReply(creates(kind)),
    failServers() {
      cloud.vmFailure = 'No host has room for the VM.';
      return () => (cloud.vmFailure = undefined);
    },
    holdNextServer() {
      const { pass, ...gate } = newGate();
      afterNext(creates('server'), pass);
      return gate;
    },
    holdBefore(matches) {
      const { pass, ...gate } = newGate();
      const interceptor: Interceptor = async (request, proceed) => {
        if (matches(request) && interceptors.delete(interceptor)) await pass();
        return proceed();
      };
      interceptors.add(interceptor);
      return gate;
    },
    powerOff: async (id) => void (vmOf(id).status = 8),
    destroy: async (id) => cloud.removeVm(vmOf(id)),
    stop: () => sandbox.stop(),
  };
}

function newGate() {
  let reach!: () => void, release!: () => void;
  const reached = new Promise<void>((resolve) => (reach = resolve));
  const released = new Promise<void>((resolve) => (release = resolve));
  const pass = async () => {
    reach();
    await released;
    return true;
  };
  return { reached, release, pass };
}

function shown(cloud: Cloud, owner: string): Shown[] {
  const uidIn = (description = '') => new RegExp(`durable-vnfm:${owner}:(\\S+)$`).exec(description)?.[1];
  const disks = [...cloud.disks.values()];
  const all: Shown[] = disks.flatMap(({ description }) => {
    const uid = uidIn(description);
    return uid ? { kind: 'volume', uid } : [];
  });
  for (const vApp of [...cloud.vApps.values()].filter(({ description }) => uidIn(description))) {
    all.push({ kind: 'other' });
    for (const [key, value] of vApp.metadata) {
      const kind = /^durable-vnfm\.(network|port|group)\./.exec(key)?.[1] as Kind | undefined;
      if (kind) all.push({ kind, uid: JSON.parse(value).uid });
    }
    for (const vm of cloud.vmsOf(vApp)) {
      const userData = vm.properties.get('user-data');
      all.push({
        ...{ kind: 'server', uid: uidIn(vm.description), running: vm.status === 4 },
        macs: vm.nics.toSorted((a, b) => a.index - b.index).map(({ mac }) => mac),
        volumes: disks.filter((disk) => disk.vm === vm).length,
        ...(userData && { userData: Buffer.from(userData, 'base64').toString() }),
      });
    }
  }
  // A rule that has outlived its group is nobody's, and so is counted against everyone.
  const keys = [...cloud.vApps.values()].flatMap(({ metadata }) => [...metadata.keys()]);
  const orphans = [...cloud.rules.values()].filter(
    ({ name }) => !keys.includes(`durable-vnfm.group.${name.split('-').at(-1)}`),
  );
  return [...all, ...orphans.map((): Shown => ({ kind: 'other' }))];
}
