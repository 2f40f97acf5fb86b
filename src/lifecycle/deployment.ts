import { deploymentXml } from '../planning/deployment-xml.js';
import { Problem } from '../schemas/errors.js';
import { connectionInUse } from '../store/connectors.js';
import { getInstance, getLayout } from '../store/instances.js';
import type { Lifecycle } from './context.js';

/** Cisco's deployment descriptor of a VNF, as its last completed operation left it. */
export async function describeDeployment({ store, descriptors }: Lifecycle, instanceId: string): Promise<string> {
  const instance = await getInstance(store, instanceId);
  const [layout, vnfd] = await Promise.all([getLayout(store, instanceId), descriptors.get(instance.descriptorId)]);
  if (!layout) {
    throw new Problem('Conflict', `VNF instance ${instanceId} has no deployment to describe. Instantiate it first.`);
  }
  return deploymentXml({
    name: instance.vnfInstanceName ?? instanceId,
    connection: await connectionInUse(store, instance),
    flavour: vnfd.flavour(layout.flavourId, layout.inputs),
    layout,
  });
}
