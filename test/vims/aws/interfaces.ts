import ipaddr from 'ipaddr.js';
import { addressesIn, inSubnet } from '../../../src/planning/addresses.js';
import type { Call, Reply } from './moto.js';
import { filter, refusal, text, texts, valuesOf, withItems } from './xml.js';

/**
 * EC2's rules for interfaces. moto gives out any address, even twice, deletes what is in use, and never frees the
 * interfaces of a terminated instance.
 */
export function strictInterfaces(next: Call): Call {
  const terminated = new Set<string>();

  async function describe(params: Record<string, string>) {
    const freed = (item: string) =>
      terminated.has(text(item, 'instanceId') ?? '')
        ? item.replace(/<attachment>.*<\/attachment>/, '').replace('>in-use<', '>available<')
        : item;
    const reply = await next({ Action: 'DescribeNetworkInterfaces', ...params });
    return withItems(reply, (items) => items.map(freed));
  }
  const having = async (name: string, value: string) => (await describe(filter(name, value))).xml;

  async function create(params: Record<string, string>) {
    const cidr = text((await next({ Action: 'DescribeSubnets', 'SubnetId.1': params.SubnetId! })).xml, 'cidrBlock');
    if (!cidr) return next(params);
    const minAddress = ipaddr.IPv4.networkAddressFromCIDR(cidr).toString();
    const maxAddress = ipaddr.IPv4.broadcastAddressFromCIDR(cidr).toString();
    const usable = [...addressesIn({ minAddress, maxAddress })].slice(4, -1);
    const taken = texts(await having('subnet-id', params.SubnetId!), 'privateIpAddress');
    const wanted = valuesOf(params, /PrivateIpAddress$/);
    for (const address of wanted) {
      if (!inSubnet(address, cidr)) return refusal('InvalidParameterValue', "Address is not in the subnet's range");
      if (!usable.includes(address))
        return refusal('InvalidParameterValue', "Address is in subnet's reserved address range");
      if (taken.includes(address)) return refusal('InvalidIPAddress.InUse', 'The specified address is already in use.');
    }
    if (wanted.length > 0) return next(params);
    const free = usable.find((address) => !taken.includes(address));
    return free
      ? next({ ...params, PrivateIpAddress: free })
      : refusal('InsufficientFreeAddressesInSubnet', 'It is full.');
  }

  async function objection(params: Record<string, string>): Promise<Reply | undefined> {
    const { Action } = params;
    if (['RunInstances', 'AttachNetworkInterface', 'DeleteNetworkInterface'].includes(Action!)) {
      for (const id of valuesOf(params, /NetworkInterfaceId$/)) {
        const inUse = (await having('network-interface-id', id)).includes('<attachment>');
        if (inUse) return refusal('InvalidNetworkInterface.InUse', `Interface ${id} is in use.`);
      }
    }
    if (Action === 'DetachNetworkInterface') {
      const index = text(await having('attachment.attachment-id', params.AttachmentId!), 'deviceIndex');
      if (index === '0') return refusal('OperationNotPermitted', 'The interface at device index 0 cannot be detached.');
    }
    const users = { DeleteSubnet: ['subnet-id', params.SubnetId], DeleteSecurityGroup: ['group-id', params.GroupId] }[
      Action!
    ];
    if (users && (await having(users[0]!, users[1]!)).includes('<item>')) {
      return refusal('DependencyViolation', `${users[1]} has dependencies and cannot be deleted.`);
    }
  }

  return async (params) => {
    if (params.Action === 'DescribeNetworkInterfaces') return describe(params);
    if (params.Action === 'CreateNetworkInterface') return create(params);
    if (params.Action === 'TerminateInstances') terminated.add(params['InstanceId.1']!);
    return (await objection(params)) ?? next(params);
  };
}
