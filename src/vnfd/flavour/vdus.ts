import type { Flavour, Vdu } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { bytesOf, GIB, memoryMiB, roundedUp } from './sizes.js';
import { readDisks } from './storage.js';

const RECOVERY_ACTIONS = ['REBOOT_ONLY', 'REDEPLOY_ONLY', 'REBOOT_THEN_REDEPLOY'] as const;
const MOST_VCPUS = 4096;
const MOST_SECONDS = 7 * 86_400;
const MOST_RETRIES = 1_000;

type Machine = Pick<Vdu, 'vcpus' | 'memoryMiB' | 'diskGiB' | 'vimFlavour' | 'vimName' | 'image' | 'volumes'>;
type Recovery = Pick<
  Vdu,
  'bootupSeconds' | 'recoveryAction' | 'recoveryWaitSeconds' | 'recoveryRetries' | 'monitorOnError'
>;

/** What each VM of a VDU is made of (SOL001 6.8.3). `max` is the most VMs that it can have. */
export function readMachine(node: Element, topology: Topology, max: number): Machine {
  const compute = node.body.get('capabilities', 'virtual_compute', 'properties');
  const cisco = ciscoSection(node);
  const [rootDisk] = compute.get('virtual_local_storage').items();
  const names = [cisco.get('vm_name_override').text(), node.properties.get('name_override').text()];

  const machine = {
    vcpus: compute.get('virtual_cpu', 'num_virtual_cpu').integer(1, MOST_VCPUS),
    memoryMiB: memoryMiB(compute.get('virtual_memory', 'virtual_mem_size')),
    diskGiB: rootDisk && roundedUp(bytesOf(rootDisk.get('size_of_storage')), GIB),
    vimFlavour: cisco.get('vim_flavor').text(),
    vimName: names.find((name) => name !== undefined),
    ...readDisks(node, topology, max),
  };
  const isSized = machine.vcpus !== undefined && machine.memoryMiB !== undefined;
  if (!isSized && machine.vimFlavour === undefined && !cisco.get('vim_flavor').isUnknown) {
    node.body.fault(
      'has no size, so no VM can be built. Give num_virtual_cpu and virtual_mem_size in the capability ' +
        'virtual_compute, or a vim_flavor. Containers are not supported.',
    );
  }
  return machine;
}

/** Each setting is the VDU's own, else the one that Cisco lets the VNF set for all. */
export function readRecovery(node: Element, topology: Topology): Recovery {
  const sections = [
    ciscoSection(node),
    topology.vnfProperty('lcm_operations_configuration').get('heal'),
    topology.vnfProperty('configurable_properties').get('additional_configurable_properties'),
  ];
  const first = <T>(key: string, read: (value: Value) => T | undefined): T | undefined =>
    sections.map((section) => read(section.get(key))).find((setting) => setting !== undefined);
  return {
    bootupSeconds: first('bootup_time', (value) => value.integer(0, MOST_SECONDS)),
    recoveryAction: first('recovery_action', (value) => value.choice(RECOVERY_ACTIONS)),
    recoveryWaitSeconds: first('recovery_wait_time', (value) => value.integer(0, MOST_SECONDS)),
    recoveryRetries: first('max_retries', (value) => value.integer(0, MOST_RETRIES)),
    monitorOnError: first('monitor_on_error', (value) => value.boolean()),
  };
}

export function readSwitches(topology: Topology): Pick<Flavour, 'autoheal' | 'autoscale'> {
  const section = topology.vnfProperty('configurable_properties');
  return {
    autoheal: section.get('is_autoheal_enabled').boolean(),
    autoscale: section.get('is_autoscale_enabled').boolean(),
  };
}

export function ciscoSection({ properties }: Element): Value {
  return properties.get('configurable_properties', 'additional_vnfc_configurable_properties');
}
