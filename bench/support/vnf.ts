// The VNF of the benchmarks: identical VMs, each with a port on an external network and one on a link of the VNF's own.
import { INSTANCES } from '../../test/support/client.js';
import { cp, link, packageOf, policy, vdu } from '../../test/support/vnfs.js';
import type { Api } from './api.js';

export const VNFD_ID = 'benchmark-vnf';

/** What a cloud has to offer. The lab and the sandbox both do. */
export const NEEDS = { image: 'cirros', flavour: 'm1.tiny', network: 'mgmt' };

export const OPERATIONS = ['instantiate', 'scale out', 'heal', 'terminate'] as const;
export type Operation = (typeof OPERATIONS)[number];
export type Life = Record<Operation, () => Promise<unknown>>;

export const internalRange = (vms: number) => (vms < 250 ? '127.60.0.0/24' : '127.60.0.0/16');

/** It has a level for each of `sizes`, and room for one VM more. */
export function vnfPackage(sizes: number[]) {
  const most = Math.max(...sizes) + 1;
  const levels = (of: (size: number) => object) => Object.fromEntries(sizes.map((size) => [levelOf(size), of(size)]));
  const one = { number_of_instances: 1 };
  const policies = [
    policy('aspects', 'ScalingAspects', { aspects: { vms: { max_scale_level: most - 1, step_deltas: ['one'] } } }),
    policy('first', 'VduInitialDelta', { initial_delta: one }, ['vm']),
    policy('steps', 'VduScalingAspectDeltas', { aspect: 'vms', deltas: { one } }, ['vm']),
    policy('levels', 'InstantiationLevels', {
      levels: levels((size) => ({ scale_info: { vms: { scale_level: size - 1 } } })),
      default_level: levelOf(sizes[0]),
    }),
    policy('sizes', 'VduInstantiationLevels', { levels: levels((size) => ({ number_of_instances: size })) }, ['vm']),
  ];
  const nodes = {
    vm: vdu(1, most, { image: NEEDS.image }),
    outer: cp('vm', 0),
    inner: cp('vm', 1, 'internal'),
    internal: link(internalRange(most)),
  };
  return packageOf(VNFD_ID, { default: { nodes, exposed: ['outer'], policies } });
}

export function instantiation(connection: object, size: number) {
  return {
    flavourId: 'default',
    instantiationLevelId: levelOf(size),
    vimConnectionInfo: [connection],
    extVirtualLinks: [{ id: 'external', resourceId: NEEDS.network, extCps: [{ cpdId: 'outer' }] }],
  };
}

export function managedLife(api: Api, id: string, connection: object, size: number): Life {
  return {
    instantiate: () => api.run(id, 'instantiate', instantiation(connection, size)),
    'scale out': () => api.run(id, 'scale', { type: 'SCALE_OUT', aspectId: 'vms' }),
    async heal() {
      const [vnfc] = (await api.get(`${INSTANCES}/${id}`)).instantiatedVnfInfo.vnfcResourceInfo;
      await api.run(id, 'heal', { vnfcInstanceId: [vnfc.id], healScript: 'REDEPLOY_ONLY' });
    },
    terminate: () => api.run(id, 'terminate', { terminationType: 'FORCEFUL' }),
  };
}

const levelOf = (size: number) => `size_${size}`;
