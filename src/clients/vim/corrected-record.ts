import type { Resource, Spec } from '../../planning/layout.js';
import { reconcile } from '../../planning/reconcile.js';
import { connectionInUse } from '../../store/connectors.js';
import type { InstanceDoc, Plan } from '../../store/documents.js';
import { getLayout } from '../../store/instances.js';
import type { Services } from '../services.js';
import { survey } from './survey.js';

/** An instance's record as the VIM bears it out, and what belongs to no record. It writes nothing. */
export async function correctedRecord(
  { store, vims }: Pick<Services, 'store' | 'vims'>,
  instance: InstanceDoc,
  recorded: Resource[],
  plan: Plan | undefined,
  signal: AbortSignal,
): Promise<ReturnType<typeof reconcile>> {
  const [layout, connection] = await Promise.all([getLayout(store, instance._id), connectionInUse(store, instance)]);
  const seen = await survey(vims.driver(connection), instance._id, recorded, signal);
  const planned: Spec[] = [
    ...(layout?.specs ?? []),
    ...(plan?.before.map(({ spec }) => spec) ?? []),
    ...(plan?.target?.specs ?? []),
  ];
  return reconcile(recorded, seen, planned);
}
