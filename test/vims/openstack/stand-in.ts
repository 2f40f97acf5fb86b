import { randomUUID } from 'node:crypto';
import { openStack } from '../../../src/clients/vim/openstack/openstack.js';
import type { Kind } from '../../../src/planning/layout.js';
import { startSandbox } from '../../../src/sandbox/sandbox.js';
import type { VimConnectionInfo } from '../../../src/schemas/vim-connection.js';
import { openCloud } from '../../support/cloud.js';
import { heldBy } from '../../support/truth.js';
import { latch } from '../../support/wait.js';
import type { SeededNetwork, Shown, StandIn } from '../stand-in.js';
import { startProxy } from '../../support/cloud-proxy.js';

const PATHS: Record<Kind, string> = {
  server: '/servers',
  port: '/ports',
  network: '/networks',
  volume: '/volumes',
  group: '/os-server-groups',
  securityGroup: '/security-groups',
};

export async function onSandbox(): Promise<StandIn> {
  const sandbox = await startSandbox({ buildMs: 20 });
  const standIn = await onCloud(sandbox.connection);
  return {
    ...standIn,
    endSessions: sandbox.expireTokens,
    failServers() {
      sandbox.addFault({ kind: 'server-error' });
      return sandbox.clearFaults;
    },
    stop: () => standIn.stop().finally(sandbox.close),
  };
}

/** Any cloud with the seeds of test/openstack-lab, behind a proxy that brings the faults. */
export async function onCloud(direct: VimConnectionInfo): Promise<StandIn> {
  const cloud = await openCloud(direct);
  /** A member cannot read it back from Nova, so it is noted as Nova accepts it. */
  const userData = new Map<string, string>();
  let refusedLogins = 0;
  let failing = false;
  let losing: Kind | undefined;
  let hold: (() => Promise<void>) | undefined;

  const proxy = await startProxy(String(direct.interfaceInfo!.endpoint), async ({ method, path, body }, forward) => {
    const creates = (kind: Kind) => method === 'POST' && path.endsWith(PATHS[kind]);
    if (failing && creates('server')) {
      const refusal = { badRequest: { code: 400, message: 'The test refuses this server.' } };
      return { status: 400, headers: { 'content-type': 'application/json' }, body: JSON.stringify(refusal) };
    }
    const reply = await forward();
    if (reply.status === 401 && path.endsWith('/auth/tokens')) refusedLogins++;
    if (creates('server') && reply.status < 300) {
      userData.set(JSON.parse(reply.body).server.id, Buffer.from(body.server.user_data ?? '', 'base64').toString());
      await hold?.();
    }
    if (!losing || !creates(losing)) return reply;
    losing = undefined;
  });

  // A member may ask for addresses only on networks of its own project.
  const network = async (prefix: string): Promise<SeededNetwork> => {
    const { name } = await cloud.createNetwork(`vims-${randomUUID()}`, [`${prefix}.0/24`]);
    return { name, freeAddresses: [201, 202, 203].map((last) => `${prefix}.${last}`) };
  };
  const connection = { ...direct, id: 'vim', interfaceInfo: { ...direct.interfaceInfo, endpoint: proxy.endpoint } };
  return {
    type: openStack,
    connection,
    wrongPassword: { ...connection, accessInfo: { ...direct.accessInfo, password: 'recognisable-wrong-password' } },
    requiredKeys: ['username', 'password', 'project'],
    seeds: { image: 'cirros', flavour: 'm1.tiny', networks: [await network('127.72.0'), await network('127.73.0')] },

    async shown(owner) {
      return Object.entries(await heldBy(cloud, owner)).flatMap(([kinds, items]) =>
        items.map((item): Shown => {
          const marked = JSON.stringify([item.name, item.description, item.metadata]);
          const shown = { kind: kinds.slice(0, -1) as Kind, uid: new RegExp(`${owner}:([\\w-]+)`).exec(marked)?.[1] };
          if (shown.kind !== 'server') return shown;
          const volumes = item['os-extended-volumes:volumes_attached'].length - (item.image ? 0 : 1);
          return { ...shown, running: item.status === 'ACTIVE', volumes, userData: userData.get(item.id) };
        }),
      );
    },
    refusedLogins: () => refusedLogins,
    loseNextReply(kind) {
      losing = kind;
      return () => losing === undefined;
    },
    failServers() {
      failing = true;
      return () => (failing = false);
    },
    holdNextServer() {
      const [reached, gate] = [latch(), latch()];
      hold = () => {
        hold = undefined;
        reached.open();
        return gate.opened;
      };
      return { reached: reached.opened, release: gate.open };
    },
    powerOff: (id) => cloud.call('compute', 'POST', `/servers/${id}/action`, { 'os-stop': null }),
    destroy: (id) => cloud.call('compute', 'DELETE', `/servers/${id}`),
    async stop() {
      proxy.close();
      await cloud.removeCreated();
    },
  };
}
