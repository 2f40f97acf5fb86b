/** What an operator does with VIM connectors. Nothing is stored before a login with it has worked. */
import { placeOf } from '../clients/vim/binding.js';
import { checkConnectorChange, storeConnector } from '../clients/vim/connection-change.js';
import { patchConnection } from '../planning/modification.js';
import { Problem } from '../schemas/errors.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { VimConnectorRequest, withOwnKeys } from '../schemas/vim-connection.js';
import { connectorOf, getConnector, usersOf } from '../store/connectors.js';
import type { ConnectorDoc } from '../store/documents.js';
import { isDuplicate } from '../store/outages.js';
import { askVim } from './ask-vim.js';
import type { Lifecycle } from './context.js';

export async function addConnector(
  { store, vims, settings, log }: Lifecycle,
  body: KeyValuePairs,
): Promise<ConnectorDoc> {
  const connection = parse(VimConnectorRequest, withOwnKeys(settings, body), 'VIM connector');
  const { id } = connection;
  const taken = new Problem('Conflict', `VIM connector ${id} exists already. Update that one, or choose another id.`);
  if (await store.connectors.findOne({ _id: id })) throw taken;
  await askVim((signal) => vims.check(connection, signal));
  const connector = connectorOf(store, id, placeOf(vims, connection), connection);
  await store.connectors.insertOne(connector).catch((error: unknown) => {
    throw isDuplicate(error) ? taken : error;
  });
  log.info({ vimId: id }, 'A VIM connector was added');
  return connector;
}

export async function checkConnector({ store, vims }: Lifecycle, id: string): Promise<ConnectorDoc> {
  const connector = await getConnector(store, id);
  await askVim((signal) => vims.check(store.sealer.open(connector.connection), signal));
  return connector;
}

/** The VNFs on it use the new details from their next call on, even within an operation. */
export async function updateConnector(lifecycle: Lifecycle, id: string, body: KeyValuePairs): Promise<ConnectorDoc> {
  const { store, settings, log } = lifecycle;
  const before = store.sealer.open((await getConnector(store, id)).connection);
  const after = patchConnection(before, { ...withOwnKeys(settings, body), id });
  await askVim((signal) => checkConnectorChange(lifecycle, id, after, signal));
  await storeConnector(lifecycle, id, after);
  log.info({ vimId: id }, 'A VIM connector was changed');
  return getConnector(store, id);
}

export async function removeConnector({ store, log }: Lifecycle, id: string): Promise<void> {
  await getConnector(store, id);
  const [user] = await usersOf(store, id, 1);
  if (user)
    throw new Problem(
      'Conflict',
      `VIM connector ${id} is in use by VNF instance ${user._id}. Terminate its VNFs first.`,
    );
  await store.transaction(async (tx) => {
    await store.connectors.deleteOne({ _id: id }, tx);
    await store.instances.updateMany(
      { 'connector.id': id, lockedBy: { $exists: false } },
      { $unset: { connector: true } },
      tx,
    );
  });
  log.info({ vimId: id }, 'A VIM connector was removed');
}
