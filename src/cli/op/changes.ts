import type { Occurrence } from '../remote/api.js';

const NOUNS: Record<string, string> = {
  affectedVirtualLinks: 'network',
  affectedVirtualStorages: 'volume',
  affectedExtLinkPorts: 'port',
  affectedVnfcs: 'VM',
};

/** What an operation has done so far, such as "added VM shop-web-1". */
export function changesOf({ resourceChanges = {}, changedInfo = {} }: Occurrence): string[] {
  const ofResources = Object.entries(NOUNS).flatMap(([member, noun]) =>
    (resourceChanges[member] ?? [])
      .filter(({ changeType }) => !changeType.startsWith('LINK_PORT'))
      .map(({ id, changeType, metadata }) => `${changeType.toLowerCase()} ${noun} ${metadata?.vim_vm_name ?? id}`),
  );
  return [...ofResources, ...Object.keys(changedInfo).map((member) => `changed ${member}`)];
}
