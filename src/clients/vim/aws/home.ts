import { listOf, Problem } from '../../../schemas/errors.js';
import { SharedReads } from '../../../schemas/sharing.js';
import type { Connection } from './connection.js';
import { filtersOf, type Ec2 } from './ec2.js';
import { SUBNET, VPC } from './kinds.js';
import { nameOf } from './tags.js';

interface Place {
  vpcId: string;
  zone: string;
}

/**
 * All the subnets and volumes of an instance must lie in one VPC and one zone, and they are made before it is. So the
 * connection fixes both. It may leave out either where there is nothing to choose from.
 */
export interface Home {
  get(signal: AbortSignal): Promise<Place>;
  /** Asks EC2 again. */
  check(signal: AbortSignal): Promise<Place>;
}

export function homeOf(ec2: Ec2, connection: Connection): Home {
  let known: Place | undefined;

  function theOne(member: 'vpc' | 'zone', fitting: string[], all: string[]): string {
    const [first] = fitting;
    if (first !== undefined && fitting.length === 1) return first;
    const noun = member === 'vpc' ? 'VPC' : 'available zone';
    const complaint = connection[member] ? `names no single ${noun}` : `is missing, and the ${noun} is not obvious`;
    const cause = `In vimConnectionInfo ${connection.id}, accessInfo.${member} ${complaint}.`;
    throw new Problem('InvalidRequest', `${cause} Give one of: ${listOf(all)}.`);
  }

  async function vpcOf(signal: AbortSignal): Promise<string> {
    const { vpc: ref } = connection;
    const all = await ec2.list(VPC, {}, signal);
    // Never the default VPC unasked: that choice would change, under running VNFs, when the account gets another.
    const fitting = all.filter((vpc) => (ref ? vpc.id === ref || nameOf(vpc) === ref : !vpc.IsDefault));
    return theOne(
      'vpc',
      fitting.map(({ id }) => id),
      all.map(({ id }) => id),
    );
  }

  /** API_DescribeAvailabilityZones. */
  async function zoneOf(vpcId: string, signal: AbortSignal): Promise<string> {
    const Filters = filtersOf({ state: ['available'] });
    const { AvailabilityZones = [] } = await ec2.call('DescribeAvailabilityZones', { Filters }, signal);
    const all = AvailabilityZones.flatMap(({ ZoneName }) => ZoneName ?? []);
    const wanted = connection.zone
      ? [connection.zone]
      : (await ec2.list(SUBNET, { 'vpc-id': [vpcId] }, signal)).map((subnet) => subnet.AvailabilityZone);
    return theOne(
      'zone',
      all.filter((zone) => wanted.includes(zone)),
      all,
    );
  }

  async function check(signal: AbortSignal): Promise<Place> {
    const vpcId = await vpcOf(signal);
    return (known = { vpcId, zone: await zoneOf(vpcId, signal) });
  }

  const looks = new SharedReads<Place>();
  const get = async (signal: AbortSignal): Promise<Place> =>
    known ?? looks.join('home', '', async (_, stop) => known ?? check(stop), signal);
  return { get, check };
}
