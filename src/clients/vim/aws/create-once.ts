/**
 * EC2 may not show what it has just made (Developer Guide, eventual-consistency.html), so a search that finds nothing
 * does not prove that an earlier attempt made nothing. Each create is therefore one that EC2 itself will not do twice.
 * It returns once the resource shows, as later steps would otherwise take it for gone.
 */
import { createHash } from 'node:crypto';
import { Problem } from '../../../schemas/errors.js';
import type { Marker } from '../driver.js';
import { markerText } from '../markers.js';
import type { Ec2, Kind, Row } from './ec2.js';
import { isRefusal, unless } from './refusals.js';
import type { Tagged } from './tags.js';

const SPENT = /^Idempotent(ParameterMismatch|InstanceTerminated)$/;
const STALE = /NotFound$|^InvalidPlacementGroup\.Unknown$|^InvalidNetworkInterface\.InUse$/;
const MAX_TOKENS = 100;

/**
 * For the calls that take a client token (Developer Guide, ec2-api-idempotency.html). A heal or a rollback makes a
 * resource again under its old marker, and a token outlives its resource. So a marker has a series of tokens, and
 * every attempt takes the first that is not spent. `create` gives the id, or nothing if EC2 says that it is gone.
 */
export async function createWithToken<T extends Tagged>(
  ec2: Ec2,
  kind: Kind<T>,
  marker: Marker,
  create: (ClientToken: string) => Promise<{ id: string | undefined }>,
  signal: AbortSignal,
): Promise<Row<T>> {
  const stem = createHash('sha256').update(markerText(marker)).digest('hex').slice(0, 56);
  let unseen = 0;
  for (let turn = 0; turn < MAX_TOKENS; turn++) {
    const { id } =
      (await unless(
        SPENT,
        ec2.patiently(STALE, () => create(`${stem}-${turn}`), signal),
      )) ?? {};
    if (id === undefined || ec2.hasDeleted(id)) continue;
    const row = await onceShown(ec2, kind, () => ec2.get(kind, id, signal), signal);
    if (row) return row;
    // Either it is the old answer for something since deleted, or EC2 lags badly and each turn makes one more.
    ec2.noteDeleted(id);
    if (++unseen === 2) throw new Problem('Unavailable', `EC2 made the ${kind.noun} ${id}, but does not show it yet.`);
  }
  const cause = `This ${kind.noun} has been made ${MAX_TOKENS} times, and EC2 remembers all its client tokens.`;
  throw new Problem('VimError', `${cause} Find out why it keeps failing, or replace its VNFC.`);
}

/** For the calls that take none, where EC2 refuses a second resource of the same name or range with `duplicate`. */
export async function createUnique<T extends Tagged>(
  ec2: Ec2,
  kind: Kind<T>,
  marker: Marker,
  { duplicate, isForeign }: { duplicate: RegExp; isForeign?: () => Promise<boolean> },
  create: () => Promise<string | undefined>,
  signal: AbortSignal,
): Promise<Row<T>> {
  let id: string | undefined;
  try {
    id = await create();
  } catch (error) {
    if (!isRefusal(error, duplicate) || (await isForeign?.())) throw error;
    const earlier = await onceShown(ec2, kind, async () => (await ec2.marked(kind, marker, signal))[0], signal);
    if (earlier) return earlier;
    throw error;
  }
  const row = await onceShown(ec2, kind, () => ec2.get(kind, id ?? '', signal), signal);
  if (row) return row;
  throw new Problem('Unavailable', `EC2 made the ${kind.noun} ${id ?? ''}, but does not show it yet.`);
}

async function onceShown<T>(
  ec2: Ec2,
  { noun }: Pick<Kind<T>, 'noun'>,
  read: () => Promise<Row<T> | undefined>,
  signal: AbortSignal,
): Promise<Row<T> | undefined> {
  const look = async ({ overdue }: { overdue: boolean }): Promise<{ row?: Row<T> } | false> => {
    const row = await read();
    return (row !== undefined || overdue) && { row };
  };
  return (await ec2.until(`a new ${noun} to show`, look, signal)).row;
}
