import ipaddr from 'ipaddr.js';

/** Says whether the product may connect to an IP address. */
export type EgressRule = (address: string) => boolean;

type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

const DENIED_BY_DEFAULT: Range[] = [
  '169.254.0.0/16', // link-local, where most clouds serve their metadata
  'fe80::/10',
  'fd00:ec2::/32', // AWS metadata over IPv6
  'fd20:ce::254/128', // Google Cloud metadata over IPv6
  '100.100.100.200/32', // Alibaba Cloud metadata
  '168.63.129.16/32', // Azure's platform address
  '192.0.0.192/32', // Oracle Cloud Classic metadata
].map((cidr) => ipaddr.parseCIDR(cidr));

const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

/** With a list of CIDRs, only those are allowed. Without one, all but link-local and cloud metadata addresses. */
export function egressRule(allow?: string[]): EgressRule {
  const allowed = allow?.map((cidr) => ipaddr.parseCIDR(cidr));
  return (text) => {
    if (!ipaddr.isValid(text)) return false;
    // `process` turns an IPv4-mapped IPv6 address into the IPv4 address that it reaches.
    const address = ipaddr.process(text);
    if (allowed) return within(address, allowed);
    const reached = within(address, [NAT64]) ? ipaddr.fromByteArray(address.toByteArray().slice(12)) : address;
    return !within(reached, DENIED_BY_DEFAULT);
  };
}

function within(address: ipaddr.IPv4 | ipaddr.IPv6, ranges: Range[]): boolean {
  return ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
}
