import { CreateVnfRequest } from '../schemas/lcm-requests.js';
import { parse } from '../schemas/parse.js';
import type { InstanceDoc } from '../store/documents.js';
import { insertInstance, removeInstance } from '../store/instances.js';
import type { Lifecycle } from './context.js';
import { checkEmpty, checkIdle, checkIfMatch } from './preconditions.js';

export async function createInstance({ store, nfvo }: Lifecycle, body: unknown): Promise<InstanceDoc> {
  const { vnfdId, ...info } = parse(CreateVnfRequest, body, 'CreateVnfRequest');
  return insertInstance(store, await nfvo.findPackage({ vnfdId }), info);
}

export function deleteInstance({ store }: Lifecycle, id: string, ifMatch: string | undefined): Promise<void> {
  return removeInstance(store, id, (instance) => {
    checkIdle(instance);
    checkEmpty(instance);
    checkIfMatch(instance, ifMatch);
  });
}
