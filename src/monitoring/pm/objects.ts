import { listOf, Problem } from '../../schemas/errors.js';
import { identitiesOf } from '../../store/outbox.js';
import type { Store } from '../../store/store.js';

/** Refuses a request whose `member` names an instance that does not exist. */
export async function checkInstances(store: Store, member: string, ids: string[]): Promise<void> {
  const missing = await missingOf(store, ids);
  if (missing.length > 0) throw noSuchInstances(member, missing);
}

export function noSuchInstances(member: string, ids: string[]): Problem {
  const cure = 'GET /vnflcm/v1/vnf_instances lists the ids.';
  return new Problem('InvalidRequest', `${member} names what is no VNF instance: ${listOf(ids, 5)}. ${cure}`);
}

export async function missingOf(store: Store, ids: string[]): Promise<string[]> {
  const known = new Set((await identitiesOf(store, ids)).map(({ _id }) => _id));
  return ids.filter((id) => !known.has(id));
}
