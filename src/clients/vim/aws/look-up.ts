import { listOf, Problem } from '../../../schemas/errors.js';
import type { LookUp } from '../driver.js';
import type { Ec2, Filters, Kind, Row } from './ec2.js';
import type { Home } from './home.js';
import { rootDiskOf } from './images.js';
import type { InstanceTypes } from './instance-types.js';
import { IMAGE, INTERFACE, SECURITY_GROUP, SUBNET, VOLUME } from './kinds.js';
import { foundNetwork } from './networks.js';
import { foundPort } from './ports.js';
import { nameOf, type Tagged } from './tags.js';
import { foundVolume, VOLUME_TYPES } from './volumes.js';

const ID = /^(ami|subnet|eni|vol|sg)-[0-9a-f]{8,17}$/;

interface Search<T> {
  /** Where a name is sought, as filters and in words. */
  scope: Filters;
  where: string;
  /** For the kinds whose name is not their `Name` tag. */
  naming?: { filter: string; of: (item: T) => string | undefined };
}

export function lookUp(ec2: Ec2, home: Home, types: InstanceTypes): LookUp {
  async function theOne<T extends Tagged>(
    kind: Kind<T>,
    ref: string,
    { scope, where, naming = { filter: 'tag:Name', of: nameOf } }: Search<T>,
    signal: AbortSignal,
  ): Promise<Row<T>> {
    const byId = ID.test(ref) && (await ec2.get(kind, ref, signal));
    if (byId) return byId;
    const named = ref === '' ? [] : await ec2.list(kind, { ...scope, [naming.filter]: [ref] }, signal);
    const matches = named.filter((item) => naming.of(item) === ref);
    if (matches[0] && matches.length === 1) return matches[0];
    if (matches[0]) {
      throw missing(
        `The ${kind.noun}s ${listOf(matches.map(({ id }) => id))} are all named ${ref}. Give the id of one.`,
      );
    }
    // A failure to get the choices must not hide the error. An account may have very many interfaces and volumes.
    const few = kind.noun !== INTERFACE.noun && kind.noun !== VOLUME.noun;
    const others = few ? await ec2.list(kind, scope, signal).catch(() => []) : [];
    signal.throwIfAborted();
    const cure = others.length > 0 ? `one of: ${listOf(others.map((item) => naming.of(item) || item.id))}` : 'another';
    throw missing(`EC2 has no ${kind.noun} with the id or name ${ref} ${where}. Create it, or name ${cure}.`);
  }

  /** Anything that an instance is to hold. */
  async function nearby<T extends Tagged & { VpcId?: string; AvailabilityZone?: string }>(
    kind: Kind<T>,
    ref: string,
    by: ('vpc-id' | 'availability-zone')[],
    signal: AbortSignal,
    naming?: Search<T>['naming'],
  ): Promise<Row<T>> {
    const { vpcId, zone } = await home.get(signal);
    const here = { 'vpc-id': vpcId, 'availability-zone': zone };
    const scope = Object.fromEntries(by.map((filter) => [filter, [here[filter]]]));
    const where = `in ${by.map((filter) => here[filter]).join(' and ')}`;
    const row = await theOne(kind, ref, { scope, where, naming }, signal);
    const { VpcId = vpcId, AvailabilityZone = zone } = row;
    if (VpcId === vpcId && AvailabilityZone === zone) return row;
    const cause = `The ${kind.noun} ${ref} is in ${VpcId === vpcId ? AvailabilityZone : VpcId}.`;
    throw missing(`${cause} Name one ${where}, or change accessInfo.vpc and accessInfo.zone.`);
  }

  return {
    async image(ref, signal) {
      const where = "(a name finds only the account's own)";
      const image = await theOne(
        IMAGE,
        ref,
        { scope: {}, where, naming: { filter: 'name', of: (one) => one.Name } },
        signal,
      );
      if (image.State !== 'available') {
        throw missing(`The image ${ref} is ${image.State ?? 'unknown'}, not available. Wait for it, or name another.`);
      }
      return { id: image.id, minDiskGiB: rootDiskOf(image)?.VolumeSize ?? 0, minMemoryMiB: 0 };
    },

    flavour: (wish, signal) => types.flavour(wish, signal),
    network: async (ref, signal) => foundNetwork(await nearby(SUBNET, ref, ['vpc-id', 'availability-zone'], signal)),
    port: async (ref, signal) => foundPort(await nearby(INTERFACE, ref, ['vpc-id', 'availability-zone'], signal)),
    volume: async (ref, signal) => foundVolume(await nearby(VOLUME, ref, ['availability-zone'], signal)),

    volumeType(ref) {
      if (VOLUME_TYPES.some((type) => type === ref)) return Promise.resolve(ref);
      return Promise.reject(missing(`EC2 has no usable volume type ${ref}. Name one of: ${listOf(VOLUME_TYPES)}.`));
    },

    securityGroup: async (ref, signal) =>
      (await nearby(SECURITY_GROUP, ref, ['vpc-id'], signal, { filter: 'group-name', of: (one) => one.GroupName })).id,

    zones: async (signal) => [(await home.check(signal)).zone],
  };
}

function missing(message: string): Problem {
  return new Problem('VimResourceMissing', message);
}
