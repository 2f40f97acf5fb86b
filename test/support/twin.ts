import { expect } from 'chai';
import type { Client } from './client.js';
import { cp, link, packageOf, policy, vdu, volume, type FlavourSketch } from './vnfs.js';

export const TWIN = 'twin';

/**
 * A small VNF that every operation has something to do on.
 *
 *   small:  app_ext [app x 1..2, apart, with a data volume] -- inner -- [worker x 0..4]
 *   large:  the same, and [app] -- side -- [aux, which boots from a volume]
 */
export function twinFlavours(image = 'cirros'): Record<'small' | 'large', FlavourSketch> {
  const inputs = { IMAGE: { type: 'string', default: image } };
  const fromInput: any = { get_input: 'IMAGE' };
  const count = (number_of_instances: number) => ({ number_of_instances });
  const scaleInfo = (apps: number) => ({ scale_info: { apps: { scale_level: apps }, work: { scale_level: 0 } } });
  const nodes = {
    app: vdu(1, 2, { image: fromInput, volumes: ['app_data'] }),
    app_data: volume(),
    app_ext: cp('app', 0),
    app_int: cp('app', 1, 'inner'),
    worker: vdu(0, 4, { image: fromInput }),
    worker_int: cp('worker', 0, 'inner'),
    inner: link('10.61.0.0/24'),
  };
  const aspects = {
    apps: { max_scale_level: 1, step_deltas: ['one'] },
    work: { max_scale_level: 2, step_deltas: ['three', 'one'] },
  };
  const policies = [
    policy('aspects', 'ScalingAspects', { aspects }),
    policy('app_steps', 'VduScalingAspectDeltas', { aspect: 'apps', deltas: { one: count(1) } }, ['app']),
    policy('work_steps', 'VduScalingAspectDeltas', { aspect: 'work', deltas: { three: count(3), one: count(1) } }, [
      'worker',
    ]),
    policy('levels', 'InstantiationLevels', { levels: { one: scaleInfo(0), two: scaleInfo(1) }, default_level: 'one' }),
    policy('app_levels', 'VduInstantiationLevels', { levels: { one: count(1), two: count(2) } }, ['app']),
    policy('apart', 'AntiAffinityRule', { scope: 'nfvi_node' }, ['app']),
  ];
  const more = {
    side: link('10.62.0.0/24'),
    app_side: cp('app', 2, 'side'),
    aux: vdu(1, 1, { image: null, volumes: ['aux_boot'] }),
    aux_boot: volume(image),
    aux_side: cp('aux', 0, 'side'),
  };
  const small = { nodes, policies, inputs, exposed: ['app_ext'] };
  return { small, large: { ...small, nodes: { ...nodes, ...more } } };
}

export function twinPackage() {
  return packageOf(TWIN, twinFlavours());
}

/** `extVirtualLinks` that put `app_ext` on a network. */
export function on(resourceId: string, cpConfig?: object[], id = 'outside') {
  return { extVirtualLinks: [{ id, resourceId, extCps: [{ cpdId: 'app_ext', cpConfig }] }] };
}

/** A `cpConfig` entry with IPv4 addresses. */
export function addressed(addresses: object, more: object = {}) {
  const ipOverEthernet = { ipAddresses: [{ type: 'IPV4', ...addresses }] };
  return { cpProtocolData: [{ layerProtocol: 'IP_OVER_ETHERNET', ipOverEthernet }], ...more };
}

export function twinRequest(connection: object, more: object = {}) {
  return { flavourId: 'small', vimConnectionInfo: [connection], ...on('mgmt'), ...more };
}

/** Its resources are named `twin-app-0`, `twin-app-0-app_ext` and so on. */
export async function deployTwin(api: Client, connection: object, more: object = {}) {
  const id = await api.create(TWIN, { vnfInstanceName: 'twin' });
  await api.run(id, 'instantiate', twinRequest(connection, more));
  return id;
}

/** The VNFCs of an `instantiatedVnfInfo`, by labels such as `app-0`. */
export function vnfcsOf(info: any): Record<string, any> {
  return Object.fromEntries(info.vnfcResourceInfo.map((vnfc: any) => [vnfc.id.replace(/-\w+$/, ''), vnfc]));
}

export async function vnfcId(api: Client, id: string, label: string): Promise<string> {
  const vnfcs = vnfcsOf((await api.instance(id)).instantiatedVnfInfo);
  expect(vnfcs).to.have.property(label);
  return vnfcs[label].id;
}

export const TWO = { instantiationLevelId: 'two' };
export const SCALE_OUT = { type: 'SCALE_OUT', aspectId: 'apps' };
export const SCALE_IN = { type: 'SCALE_IN', aspectId: 'apps' };
export const STOP = { changeStateTo: 'STOPPED' };
export const START = { changeStateTo: 'STARTED' };
export const REDEPLOY = { healScript: 'REDEPLOY_ONLY' };
