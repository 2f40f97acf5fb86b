// All that this file writes is a stored format: VNFs that are running now carry it. See docs/openstack.md.

/** Sets the rules that the driver added to a security group apart from those that Neutron gave it. */
export const RULE_DESCRIPTION = 'durable-vnfm';

/** Nova cannot filter by metadata for a member, and a tag is too short for a whole marker. So a server has two. */
export function ownerTag(owner: string): string {
  return `durable-vnfm:${owner}`;
}

export function uidTag(uid: string): string {
  return `durable-vnfm-uid:${uid}`;
}
