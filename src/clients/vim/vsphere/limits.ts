import type { Spec } from '../../../planning/layout.js';
import { Problem } from '../../../schemas/errors.js';
import type { Refusal, Setting, VimDriver, VimType } from '../driver.js';

const NO_FILTER = 'vCenter has no security groups';
const ONLY_TEMPLATES = 'a VM on vCenter boots from its own copy of a template';

export const lacks: VimType['lacks'] = {
  borrowedPorts: 'vCenter has no port apart from a VM',
  vnicTypes: 'the driver gives a VM on vCenter only virtual network cards',
  bindingProfiles: 'vCenter has no binding profiles',
  portSecurityOn: 'a port group does not filter by IP address',
  vimSecurityGroups: NO_FILTER,
  securityGroups: NO_FILTER,
  volumeImages: ONLY_TEMPLATES,
  bootVolumes: ONLY_TEMPLATES,
  volumeTypes: 'every volume is a thin disk on the datastore of the connection',
  diskBuses: 'every volume on vCenter is a SCSI disk',
  namedFlavours: 'vCenter has no flavours, and sizes a VM by its virtual_compute',
};

export function refuse(spec: Spec, setting?: Setting): Refusal | undefined {
  if (spec.kind === 'server' && spec.ports.length > 10) {
    return { property: 'virtual_binding', reason: 'a VM on vCenter has at most 10 network cards' };
  }
  if (spec.kind !== 'network') return undefined;
  const { networkType = 'vlan', segmentationId = 1 } = spec.provider ?? {};
  if (!['vlan', 'flat'].includes(networkType)) {
    return { property: 'l2_protocol_data.network_type', reason: 'a port group is either vlan or flat' };
  }
  if (segmentationId < 1 || segmentationId > 4094) {
    return { property: 'l2_protocol_data.segmentation_id', reason: 'a VLAN is between 1 and 4094' };
  }
  const exists = setting?.previous?.specs.some(({ uid }) => uid === spec.uid);
  const needsVlan = networkType === 'vlan' && spec.provider?.segmentationId === undefined && !exists;
  if (needsVlan && setting && !setting.connection.extra?.vlanRange) {
    return {
      property: 'l2_protocol_data',
      reason: 'it has no segmentation_id, and the connection no extra.vlanRange to take one from',
    };
  }
  return undefined;
}

const refused = (): Promise<never> => Promise.reject(new Problem('InvalidRequest', `${NO_FILTER}. Leave them out.`));

export const noSecurityGroups: VimDriver['securityGroups'] = {
  list: () => Promise.resolve([]),
  find: () => Promise.resolve([]),
  create: refused,
  complete: refused,
  delete: () => Promise.resolve(),
};
