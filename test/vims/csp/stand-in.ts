import { csp } from '../../../src/clients/vim/csp/csp.js';
import { startCsp } from '../../../src/sandbox/csp/csp.js';
import { latch } from '../../support/wait.js';
import type { Shown, StandIn } from '../stand-in.js';

export async function startStandIn() {
  const sandbox = await startCsp();
  const { host, settings } = sandbox;
  const connection = { ...sandbox.connection, id: 'vim' };

  /** Once the next service is created, `then` says whether to answer. */
  function afterNextCreate(then: () => boolean | Promise<boolean>) {
    settings.hook = async ({ method, path }, work) => {
      if (method !== 'POST' || path !== '/api/running/services') return work();
      settings.hook = undefined;
      const reply = await work();
      return (await then()) ? reply : undefined;
    };
  }

  const standIn: StandIn = {
    type: csp,
    connection,
    wrongPassword: { ...connection, accessInfo: { ...connection.accessInfo, password: 'recognisable-wrong-password' } },
    requiredKeys: ['username', 'password'],
    seeds: {
      image: 'cirros',
      networks: [
        { name: 'enp1s0f0', freeAddresses: ['127.10.0.11', '127.10.0.12', '127.10.0.13'] },
        { name: 'enp7s0f0:510', freeAddresses: ['127.20.0.11', '127.20.0.12', '127.20.0.13'] },
      ],
    },
    traceless: ['network', 'port'],

    async shown(owner) {
      const services = [...host.services.values()].filter(({ name }) => name.includes(owner));
      const files = [...host.files.keys()].filter((name) => name.includes(owner));
      return [
        ...services.map(({ name, power, day0_filename = '' }): Shown => ({
          ...{ kind: 'server', uid: name.split('.').pop(), running: power === 'on' },
          userData: host.files.get(day0_filename)?.toString(),
        })),
        ...files.map((): Shown => ({ kind: 'other' })),
      ];
    },
    refusedLogins: sandbox.refusedLogins,
    loseNextReply() {
      let lost = false;
      afterNextCreate(() => !(lost = true));
      return () => lost;
    },
    failServers() {
      const { cpus } = host;
      host.cpus = 0;
      return () => (host.cpus = cpus);
    },
    holdNextServer() {
      const [reached, gate] = [latch(), latch()];
      afterNextCreate(() => {
        reached.open();
        return gate.opened.then(() => true);
      });
      return { reached: reached.opened, release: gate.open };
    },
    powerOff: async (id) => void (host.service(id).power = 'off'),
    destroy: async (id) => void host.services.delete(id),
    stop: sandbox.close,
  };
  return { ...standIn, sandbox };
}
