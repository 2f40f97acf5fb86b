import type { Services } from '../clients/services.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { connectorOf, through } from '../store/connectors.js';
import type { ConnectorUse, Plan } from '../store/documents.js';
import { secretFields } from '../store/instances.js';
import type { Store, Tx } from '../store/store.js';
import type { Consequences, Situation } from '../store/transitions.js';

/** Connections are kept only once they have worked, so a request with a wrong password leaves nothing behind. */
export async function adoptVim(
  { store }: Services,
  { tx, instance, occurrence }: Situation,
  plan: Plan,
): Promise<Consequences> {
  const { vim, binding } = plan;
  const stored = store.sealer.open(instance.secrets);
  const fresh = occurrence.operation === 'INSTANTIATE';
  const connector = fresh ? binding && (await adoptConnector(store, tx, binding)) : instance.connector;
  // A connection may have been mended since the plan was made.
  const connections = vim.connections.map((planned) => {
    if (!fresh) return stored.connections.find(({ id }) => id === planned.id) ?? planned;
    if (planned.id !== vim.chosen.id || !binding) return planned;
    return connector
      ? { ...withoutSecrets(planned), vimId: connector.id }
      : through(binding.connection, planned.id, binding.use);
  });
  return {
    instance: { ...secretFields(store, { ...stored, connections }), vimConnectionId: vim.chosen.id, connector },
    occurrence: { vim: connector?.id ?? vim.chosen.vimId ?? vim.chosen.id },
  };
}

/** If the connector's id has meanwhile gone to another VIM, the instance keeps its own connection. */
async function adoptConnector(
  store: Store,
  tx: Tx,
  { use, place, connection }: NonNullable<Plan['binding']>,
): Promise<ConnectorUse | undefined> {
  const found = await store.connectors.findOne({ _id: use.id }, tx);
  // An upsert, since one that loses a race is a conflict that is tried again, and an insert would be an error.
  if (!found)
    await store.connectors.replaceOne({ _id: use.id }, connectorOf(store, use.id, place, connection), {
      ...tx,
      upsert: true,
    });
  return !found || found.place === place ? use : undefined;
}
