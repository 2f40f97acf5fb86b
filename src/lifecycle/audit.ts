import { survey } from '../clients/vim/survey.js';
import { driftOf } from '../planning/drift.js';
import { Problem } from '../schemas/errors.js';
import type { VnfAudit } from '../schemas/inspection.js';
import { connectionInUse } from '../store/connectors.js';
import type { InstanceDoc } from '../store/documents.js';
import { getInstance, getLayout } from '../store/instances.js';
import { getOccurrence } from '../store/occurrences.js';
import { getResources } from '../store/resources.js';
import type { Store } from '../store/store.js';
import { askVim } from './ask-vim.js';
import type { Lifecycle } from './context.js';

/** Compares an instance's record with the VIM, and changes neither. */
export async function audit({ store, vims }: Lifecycle, vnfInstanceId: string): Promise<VnfAudit> {
  const instance = await getInstance(store, vnfInstanceId);
  const moment = await momentOf(store, instance);
  const [recorded, layout] = await Promise.all([getResources(store, vnfInstanceId), getLayout(store, vnfInstanceId)]);
  // It was never on a VIM, or was terminated and its connector removed.
  if (!instance.connector && !layout && recorded.length === 0) return { vnfInstanceId, recorded: 0, findings: [] };

  const driver = vims.driver(await connectionInUse(store, instance));
  const seen = await askVim((signal) => survey(driver, vnfInstanceId, recorded, signal));
  if ((await momentOf(store, await getInstance(store, vnfInstanceId))) !== moment)
    throw new Problem('Conflict', `VNF instance ${vnfInstanceId} changed during its audit. Ask again.`);
  // Halfway through an operation, the layout no longer says what should be there.
  const wanted = instance.lockedBy === undefined ? (layout?.specs ?? []) : [];
  return { vnfInstanceId, recorded: recorded.length, findings: driftOf(recorded, wanted, seen) };
}

/** Differs once anything has happened to the instance. While an operation runs, the record lags behind the VIM. */
async function momentOf(store: Store, { _id, version, lockedBy }: InstanceDoc): Promise<string> {
  if (lockedBy === undefined) return String(version);
  const { operationState, epoch } = await getOccurrence(store, lockedBy);
  if (operationState === 'FAILED_TEMP') return `${version} ${epoch}`;
  throw new Problem(
    'Conflict',
    `VNF instance ${_id} is busy with operation occurrence ${lockedBy}. Audit it when that has stopped.`,
  );
}
