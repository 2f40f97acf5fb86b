import { expect } from 'chai';
import { vsphere } from '../../../src/clients/vim/vsphere/vsphere.js';
import type { Kind } from '../../../src/planning/layout.js';
import type { StandIn } from '../stand-in.js';
import { inventory, shown } from './inventory.js';
import { fault, startProxy } from './proxy.js';
import { PASSWORD, startVcsim, USERNAME } from './vcsim.js';

/** The call after which a resource exists. */
const CREATES: Partial<Record<Kind, [method: string, body?: RegExp]>> = {
  network: ['AddDVPortgroup_Task'],
  port: ['CreateFolder', /<name>on /],
  volume: ['CreateVirtualDisk_Task'],
  group: ['CreateFolder', /<name>group /],
  server: ['CloneVM_Task'],
};

export type VCenter = Awaited<ReturnType<typeof startVCenter>>;

/** VMware's simulator, behind the checks of tools/vcsim/strict.go and a proxy for faults. */
export async function startVCenter() {
  const vcsim = await startVcsim();
  const proxy = await startProxy(vcsim.strictUrl);
  const accessInfo = { username: USERNAME, password: PASSWORD, vim_vdc: 'DC0' };
  const connection = {
    id: 'vim',
    vimType: 'VMWARE_VSPHERE',
    interfaceInfo: { endpoint: `${proxy.url}/sdk` },
    accessInfo,
    extra: { cluster: 'DC0_C0', vlanRange: '2000-2019' },
  };
  const seeded = (name: string, prefix: string) => ({ name, freeAddresses: [10, 11, 12].map((n) => `${prefix}.${n}`) });

  const standIn: StandIn = {
    type: vsphere,
    connection,
    wrongPassword: { ...connection, accessInfo: { ...accessInfo, password: 'recognisable-wrong-password' } },
    requiredKeys: Object.keys(accessInfo),
    seeds: { image: 'cirros', networks: [seeded('mgmt', '127.10.0'), seeded('other', '127.11.0')] },

    shown: (owner) => shown(vcsim, owner),
    refusedLogins: () => proxy.state.refusedLogins,
    endSessions: proxy.endSessions,

    loseNextReply(kind) {
      let lost = false;
      const [method, body] = CREATES[kind]!;
      proxy.on(method, (forward) => forward().then(() => void (lost = true)), { body });
      return () => lost;
    },

    failServers: () =>
      proxy.on('PowerOnVM_Task', () => fault('InsufficientMemoryResourcesFault', 'No memory is left.'), {
        times: Infinity,
      }),

    holdNextServer() {
      let release!: () => void;
      const released = new Promise<void>((resolve) => (release = resolve));
      const reached = new Promise<void>((resolve) =>
        proxy.on('CloneVM_Task', async (forward) => {
          const answer = await forward();
          resolve();
          return released.then(() => answer);
        }),
      );
      return { reached, release };
    },

    powerOff: async (id) => void (await vcsim.govc('vm.power', '-off', '-force', `VirtualMachine:${id}`)),

    async destroy(id) {
      const vm = `VirtualMachine:${id}`;
      const { volumes } = (await inventory(vcsim)).vms.find((one) => one.id === id)!;
      const names = volumes.map(({ controllerKey, unitNumber }) => `disk-${controllerKey}-${unitNumber}`);
      if (names.length > 0) await vcsim.govc('device.remove', '-vm', vm, '-keep', ...names);
      await vcsim.govc('vm.destroy', vm);
    },

    async stop() {
      proxy.stop();
      await vcsim.stop();
      expect(proxy.state.malformed, "requests that break VMware's schema").to.deep.equal([]);
    },
  };
  return { ...standIn, vcsim, proxy };
}
