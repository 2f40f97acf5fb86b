/** How a VNF's VMs are named and shown. */
import { listOf, Problem } from '../../schemas/errors.js';
import { quoted } from '../remote.js';
import type { Instance } from '../remote/api.js';
import type { Vnf } from '../remote/find.js';
import { section } from '../table.js';

type Vm = NonNullable<NonNullable<Instance['instantiatedVnfInfo']>['vnfcResourceInfo']>[number];

export function vmTable({ instantiatedVnfInfo: info }: Instance, withIds = true): string[] {
  const rows = (info?.vnfcResourceInfo ?? [])
    .map((vm) => [vmNameOf(vm), vm.zoneId, addressesOf(vm), withIds ? vm.computeResource.resourceId : ''] as const)
    .sort(([one], [other]) => one.localeCompare(other, 'en', { numeric: true }));
  return section(
    ['VM', 'Zone', 'Addresses', 'ID on the VIM'],
    rows.map((row) => [...row]),
  );
}

export function vmNameOf({ id, metadata }: Vm): string {
  return typeof metadata?.vim_vm_name === 'string' ? metadata.vim_vm_name : id;
}

export function addressesOf({ vnfcCpInfo = [] }: Vm): string {
  return vnfcCpInfo
    .map(({ cpdId, cpProtocolInfo = [] }) => {
      const all = cpProtocolInfo.flatMap(({ ipOverEthernet }) =>
        ipOverEthernet.ipAddresses.flatMap((one) => one.addresses),
      );
      return [cpdId, ...all].join(' ');
    })
    .join(', ');
}

/** A VM is known by its name on the VIM, by the name that steps give it, or by the id of its VNFC or server. */
export function vnfcIdOf({ instantiatedVnfInfo, ref }: Vnf, name: string): string {
  const vms = instantiatedVnfInfo?.vnfcResourceInfo ?? [];
  const labelOf = (id: string): string => id.replace(/-[0-9a-f]{8}$/, '');
  const exact = vms.filter((vm) => [vm.id, labelOf(vm.id), vmNameOf(vm)].includes(name));
  const [found, another] =
    exact.length > 0 ? exact : vms.filter((vm) => name.length >= 4 && vm.computeResource.resourceId.startsWith(name));
  if (found && !another) return found.id;
  // The record of a VM that has vanished may be gone, while its VNFC can still be healed.
  if (!found && labelOf(name) !== name) return name;
  const cure = `Give --vm one of: ${listOf(vms.map(({ id }) => labelOf(id)))}.`;
  throw new Problem('NotFound', `${ref} has ${found ? 'several VMs named' : 'no VM'} ${quoted(name)}. ${cure}`);
}
