import type * as Sdk from '@aws-sdk/client-ec2';
import type { Kind } from './ec2.js';

/** Within the bounds of each of these calls. Without it EC2 does not page, and throttles harder. */
const MaxResults = 500;

/** API_DescribeVpcs. */
export const VPC: Kind<Sdk.Vpc> = {
  noun: 'VPC',
  idFilter: 'vpc-id',
  idOf: (vpc) => vpc.VpcId,
  describe: async (ec2, Filters, signal) =>
    (await ec2.pages('DescribeVpcs', { Filters, MaxResults }, signal)).flatMap((page) => page.Vpcs ?? []),
};

/** API_DescribeSubnets. */
export const SUBNET: Kind<Sdk.Subnet> = {
  noun: 'subnet',
  idFilter: 'subnet-id',
  idOf: (subnet) => subnet.SubnetId,
  describe: async (ec2, Filters, signal) =>
    (await ec2.pages('DescribeSubnets', { Filters, MaxResults }, signal)).flatMap((page) => page.Subnets ?? []),
};

/** API_DescribeNetworkInterfaces. */
export const INTERFACE: Kind<Sdk.NetworkInterface> = {
  noun: 'network interface',
  idFilter: 'network-interface-id',
  idOf: (nic) => nic.NetworkInterfaceId,
  async describe(ec2, Filters, signal) {
    const pages = await ec2.pages('DescribeNetworkInterfaces', { Filters, MaxResults }, signal);
    return pages.flatMap((page) => page.NetworkInterfaces ?? []);
  },
};

/** API_DescribeVolumes. */
export const VOLUME: Kind<Sdk.Volume> = {
  noun: 'volume',
  idFilter: 'volume-id',
  idOf: (volume) => volume.VolumeId,
  createdAt: (volume) => volume.CreateTime,
  async describe(ec2, Filters, signal) {
    const pages = await ec2.pages('DescribeVolumes', { Filters, MaxResults }, signal);
    return pages.flatMap((page) => page.Volumes ?? []).filter(({ State }) => State !== 'deleted');
  },
};

/** API_DescribeSecurityGroups. */
export const SECURITY_GROUP: Kind<Sdk.SecurityGroup> = {
  noun: 'security group',
  idFilter: 'group-id',
  idOf: (group) => group.GroupId,
  async describe(ec2, Filters, signal) {
    const pages = await ec2.pages('DescribeSecurityGroups', { Filters, MaxResults }, signal);
    return pages.flatMap((page) => page.SecurityGroups ?? []);
  },
};

/** API_DescribePlacementGroups, which has no pages. The name serves as the id, as a group is deleted by name. */
export const PLACEMENT_GROUP: Kind<Sdk.PlacementGroup> = {
  noun: 'placement group',
  idFilter: 'group-name',
  idOf: (group) => group.GroupName,
  async describe(ec2, Filters, signal) {
    const { PlacementGroups = [] } = await ec2.call('DescribePlacementGroups', { Filters }, signal);
    return PlacementGroups.filter(({ State }) => State !== 'deleted');
  },
};

/** API_DescribeInstances. It still shows a terminated instance for about an hour, which here counts as gone. */
export const INSTANCE: Kind<Sdk.Instance> = {
  noun: 'instance',
  idFilter: 'instance-id',
  idOf: (instance) => instance.InstanceId,
  createdAt: (instance) => instance.LaunchTime,
  describe: async (ec2, Filters, signal) =>
    (await ANY_INSTANCE.describe(ec2, Filters, signal)).filter(({ State }) => State?.Name !== 'terminated'),
};

/** With the terminated ones, which say why they ended. */
export const ANY_INSTANCE: Kind<Sdk.Instance> = {
  ...INSTANCE,
  topic: 'instance, in any state',
  async describe(ec2, Filters, signal) {
    const pages = await ec2.pages('DescribeInstances', { Filters, MaxResults }, signal);
    return pages.flatMap((page) => page.Reservations ?? []).flatMap(({ Instances }) => Instances ?? []);
  },
};

/**
 * API_DescribeImages. By name, only the account's own are sought: anyone can publish an image under any name. That of
 * another owner is named by its id.
 */
export const IMAGE: Kind<Sdk.Image> = {
  noun: 'image',
  idFilter: 'image-id',
  idOf: (image) => image.ImageId,
  async describe(ec2, Filters, signal) {
    const ids = Filters.find(({ Name }) => Name === 'image-id');
    // Pages of all public images would be many, and nearly all empty.
    const input = ids ? { Filters } : { Filters, Owners: ['self'], MaxResults };
    return (await ec2.pages('DescribeImages', input, signal)).flatMap((page) => page.Images ?? []);
  },
};
