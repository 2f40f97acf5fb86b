import { aws } from '../../../src/clients/vim/aws/aws.js';
import type { Kind } from '../../../src/planning/layout.js';
import { latch } from '../../support/wait.js';
import type { Shown, StandIn } from '../stand-in.js';
import { REGION, startMoto } from './moto.js';
import { ACCESS_KEY, SECRET_KEY, startProxy } from './proxy.js';
import { filter, itemsOf, refusal, text, texts } from './xml.js';

process.env.AWS_EC2_METADATA_DISABLED = 'true';

export const ZONE = `${REGION}b`;

const CALLS: Record<Kind, [create: string, describe: string]> = {
  network: ['CreateSubnet', 'DescribeSubnets'],
  port: ['CreateNetworkInterface', 'DescribeNetworkInterfaces'],
  volume: ['CreateVolume', 'DescribeVolumes'],
  group: ['CreatePlacementGroup', 'DescribePlacementGroups'],
  securityGroup: ['CreateSecurityGroup', 'DescribeSecurityGroups'],
  server: ['RunInstances', 'DescribeInstances'],
};

export type Moto = Awaited<ReturnType<typeof onMoto>>;

/** moto behind our proxy, with one image, and one VPC that has two subnets and room for those of the tests. */
export async function onMoto() {
  const moto = await startMoto();
  const proxy = await startProxy(moto.call);

  async function ask(Action: string, params: Record<string, string> = {}) {
    const { status, xml } = await proxy.direct({ Action, ...params });
    if (status !== 200) throw new Error(`${Action} failed: ${xml}`);
    return xml;
  }

  const VpcId = text(await ask('CreateVpc', { CidrBlock: '127.10.0.0/16' }), 'vpcId')!;
  for (const block of [50, 70, 71, 74]) await ask('AssociateVpcCidrBlock', { VpcId, CidrBlock: `127.${block}.0.0/16` });
  await ask('RegisterImage', { Name: 'cirros' });

  async function addSubnet(name: string, CidrBlock: string, more = {}) {
    const id = text(await ask('CreateSubnet', { VpcId, CidrBlock, AvailabilityZone: ZONE, ...more }), 'subnetId')!;
    await ask('CreateTags', { 'ResourceId.1': id, 'Tag.1.Key': 'Name', 'Tag.1.Value': name });
    return id;
  }

  async function seeded(name: string, prefix: string) {
    await addSubnet(name, `${prefix}.0/24`);
    return { name, freeAddresses: [201, 202, 203].map((host) => `${prefix}.${host}`) };
  }

  async function serverOf(item: string) {
    const InstanceId = text(item, 'instanceId')!;
    const userData = text(await ask('DescribeInstanceAttribute', { InstanceId, Attribute: 'userData' }), 'value');
    const indexes = texts(item, 'deviceIndex').map(Number);
    const macs = texts(item, 'macAddress').map((mac, at) => ({ mac, index: indexes[at]! }));
    return {
      running: item.includes('<name>running</name>'),
      macs: macs.sort((one, other) => one.index - other.index).map(({ mac }) => mac),
      volumes: texts(item, 'volumeId').length - 1,
      userData: userData && Buffer.from(userData, 'base64').toString(),
    };
  }

  const connectionWith = (secretKey: string) => ({
    id: 'vim',
    vimType: 'AWS_EC2',
    interfaceInfo: { endpoint: proxy.url },
    accessInfo: { accessKey: ACCESS_KEY, secretKey, region: REGION },
  });

  const standIn: StandIn = {
    type: aws,
    connection: connectionWith(SECRET_KEY),
    wrongPassword: connectionWith('recognisable-wrong-secret-key'),
    keepsFirstInterface: true,
    requiredKeys: ['accessKey', 'secretKey', 'region'],
    seeds: {
      image: 'cirros',
      flavour: 't3.small',
      networks: [await seeded('mgmt', '127.10.0'), await seeded('data', '127.10.1')],
    },

    async shown(owner) {
      const shown: Shown[] = [];
      for (const [kind, [, describe]] of Object.entries(CALLS)) {
        for (const item of itemsOf(await ask(describe, filter('tag:durable-vnfm-owner', owner)))) {
          if (item.includes('<name>terminated</name>')) continue;
          const uid = new RegExp(`<value>durable-vnfm:${owner}:([^<]+)`).exec(item)?.[1];
          shown.push({ kind: kind as Kind, uid, ...(kind === 'server' && (await serverOf(item))) });
        }
      }
      return shown;
    },

    refusedLogins: () => proxy.refusedLogins,

    loseNextReply(kind) {
      let lost = false;
      proxy.meddle(CALLS[kind][0], async (pass) => void (lost = (await pass()).status === 200));
      return () => lost;
    },

    failServers: () =>
      proxy.meddle('RunInstances', () => refusal('InsufficientInstanceCapacity', 'There is none left.', 500), Infinity),

    holdNextServer() {
      const [reached, released] = [latch(), latch()];
      proxy.meddle('RunInstances', async (pass) => {
        const reply = await pass();
        reached.open();
        await released.opened;
        return reply;
      });
      return { reached: reached.opened, release: released.open };
    },

    powerOff: async (id) => void (await ask('StopInstances', { 'InstanceId.1': id })),
    destroy: async (id) => void (await ask('TerminateInstances', { 'InstanceId.1': id })),

    async stop() {
      await proxy.stop();
      await moto.stop();
    },
  };
  return { ...standIn, proxy, ask, addSubnet, vpcId: VpcId };
}
