import type { RecoveryAction, Vdu } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import { bytesOf, GIB, memoryMiB, roundedUp } from './sizes.js';
import { sparse } from './sparse.js';
import { readDisks } from './storage.js';

const RECOVERY_ACTIONS = ['REBOOT_ONLY', 'REDEPLOY_ONLY', 'REBOOT_THEN_REDEPLOY'] as const;
const MOST_VCPUS = 4096;

type Machine = Omit<Vdu, 'id' | 'min' | 'max' | 'initial' | 'cps'>;

/** What each VM of a VDU is made of (SOL001 6.8.3). */
export function readMachine(node: Element, topology: Topology, vnfAction: RecoveryAction | undefined): Machine {
  const compute = node.body.get('capabilities', 'virtual_compute', 'properties');
  const cisco = node.properties.get('configurable_properties', 'additional_vnfc_configurable_properties');
  const [rootDisk] = compute.get('virtual_local_storage').items();

  const machine = sparse({
    vcpus: compute.get('virtual_cpu', 'num_virtual_cpu').integer(1, MOST_VCPUS),
    memoryMiB: memoryMiB(compute.get('virtual_memory', 'virtual_mem_size')),
    diskGiB: rootDisk && roundedUp(bytesOf(rootDisk.get('size_of_storage')), GIB),
    vimFlavour: cisco.get('vim_flavor').text(),
    ...readDisks(node, topology),
    recoveryAction: cisco.get('recovery_action').choice(RECOVERY_ACTIONS) ?? vnfAction,
  });
  const isSized = machine.vcpus !== undefined && machine.memoryMiB !== undefined;
  if (!isSized && machine.vimFlavour === undefined && !cisco.get('vim_flavor').isUnknown) {
    node.body.fault(
      'has no size, so no VM can be built. Give num_virtual_cpu and virtual_mem_size in the capability ' +
        'virtual_compute, or a vim_flavor. Containers are not supported.',
    );
  }
  return machine;
}

/** Cisco's default for all VDUs, from the first of the VNF's nodes that has one. */
export function vnfRecoveryAction(nodes: (Element | undefined)[]): RecoveryAction | undefined {
  return nodes
    .filter((node) => node !== undefined)
    .flatMap(({ properties }) => [
      properties.get('lcm_operations_configuration', 'heal'),
      properties.get('configurable_properties', 'additional_configurable_properties'),
    ])
    .map((section) => section.get('recovery_action').choice(RECOVERY_ACTIONS))
    .find((action) => action !== undefined);
}
