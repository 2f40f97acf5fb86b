import type { Subnet } from '@aws-sdk/client-ec2';
import ipaddr from 'ipaddr.js';
import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, FoundNetwork, NetworkSpec } from '../driver.js';
import { carrying } from '../markers.js';
import { byTags, foundByState, usable } from './collection.js';
import { createUnique } from './create-once.js';
import type { Ec2, Row } from './ec2.js';
import type { Home } from './home.js';
import { SUBNET } from './kinds.js';
import { routerOf } from './limits.js';
import { nameOf, tagsFor } from './tags.js';

/** A network is one subnet of the connection's VPC. API_CreateSubnet, API_DeleteSubnet. */
export function networks(ec2: Ec2, home: Home): Collection<NetworkSpec, Found> {
  return {
    ...byTags(ec2, SUBNET, foundByState, (SubnetId, signal) => ec2.call('DeleteSubnet', { SubnetId }, signal)),

    async create(marker, { name, subnets }, signal) {
      const [subnet] = subnets;
      if (subnet?.ipVersion !== 4 || subnets.length > 1) {
        throw new Problem('VimError', `On AWS EC2, network ${name} must have exactly one IPv4 subnet. Give it one.`);
      }
      const { vpcId, zone } = await home.get(signal);
      const TagSpecifications = tagsFor('subnet', marker, name);
      const input = { VpcId: vpcId, AvailabilityZone: zone, CidrBlock: subnet.cidr, TagSpecifications };
      const create = async (): Promise<string | undefined> =>
        (await ec2.call('CreateSubnet', input, signal)).Subnet?.SubnetId;
      const isForeign = async (): Promise<boolean> => {
        const all = await ec2.list(SUBNET, { 'vpc-id': [vpcId] }, signal);
        const rivals = all.filter(({ CidrBlock }) => CidrBlock && overlap(CidrBlock, subnet.cidr));
        return rivals.length > carrying(marker, rivals).length;
      };
      const guard = { duplicate: /^InvalidSubnet\.Conflict$/, isForeign };
      return foundByState(await createUnique(ec2, SUBNET, marker, guard, create, signal));
    },

    complete: usable(ec2, SUBNET, foundByState),
  };
}

/** The engine expects a subnet to have one IP version, so the IPv6 half of one gets an id of its own. */
export function ipv6HalfOf(subnetId: string): string {
  return `${subnetId}/ipv6`;
}

export function foundNetwork(subnet: Row<Subnet>): FoundNetwork {
  const { id, CidrBlock, Ipv6CidrBlockAssociationSet = [] } = subnet;
  const name = nameOf(subnet);
  const half = (halfId: string, ipVersion: 4 | 6, cidr: string | undefined): FoundNetwork['subnets'] =>
    cidr ? [{ id: halfId, name, ipVersion, cidr, gateway: routerOf(cidr) }] : [];
  const ipv6 = Ipv6CidrBlockAssociationSet.find(
    (block) => !/^(disassoc|fail)/.test(block.Ipv6CidrBlockState?.State ?? ''),
  );
  return { id, name, subnets: [...half(id, 4, CidrBlock), ...half(ipv6HalfOf(id), 6, ipv6?.Ipv6CidrBlock)] };
}

function overlap(one: string, other: string): boolean {
  const [[first, firstBits], [second, secondBits]] = [ipaddr.IPv4.parseCIDR(one), ipaddr.IPv4.parseCIDR(other)];
  return first.match(second, Math.min(firstBits, secondBits));
}
