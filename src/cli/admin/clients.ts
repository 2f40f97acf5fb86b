import { randomBytes } from 'node:crypto';
import { ClientId, type Role } from '../../schemas/client.js';
import { Problem } from '../../schemas/errors.js';
import { findClient, hasHadClients, removeClient, setClient } from '../../store/clients.js';
import { moment } from '../output.js';
import { readSecretFile } from '../secret.js';
import { settingsOf, type ServerFlags } from '../server/launch.js';
import { table } from '../table.js';
import { requireDatabase, withDatabase } from './database.js';

export interface ClientFlags extends ServerFlags {
  role?: Role;
  secretFile?: string;
  newSecret?: boolean;
  certificate?: boolean;
  json?: boolean;
}

const MIN_SECRET_LENGTH = 8;

/** What the flags do not mention stays as it is. A new client gets a random secret, unless it has another way in. */
export async function set(
  id: string,
  { role, secretFile, newSecret, certificate, ...flags }: ClientFlags,
): Promise<void> {
  const settings = settingsOf(flags, process.env);
  const fault =
    id === settings['security.user.name']
      ? 'is the security.user.name'
      : ClientId.safeParse(id).error?.issues[0]?.message;
  if (fault)
    throw new Problem(
      'InvalidRequest',
      `The client id ${fault}. Choose another, and give a secret with --secret-file.`,
    );
  const given = secretFile === undefined ? undefined : await readSecretFile(secretFile, '--secret-file');
  if (given !== undefined && given.length < MIN_SECRET_LENGTH) {
    throw new Problem(
      'InvalidRequest',
      `A secret needs ${MIN_SECRET_LENGTH} characters. Leave --secret-file out to get a random one.`,
    );
  }

  await withDatabase(settings, async ({ open, folder }) => {
    const store = await open();
    const [known, wasOn] = [await findClient(store, id), await hasHadClients(store)];
    const wish = { role: role ?? known?.role ?? 'full', certificate: certificate ?? known?.certificate ?? false };
    const needsOne = given === undefined && (newSecret ?? (!known?.secret && !wish.certificate));
    const made = needsOne ? randomBytes(24).toString('base64url') : undefined;
    await setClient(store, id, { ...wish, secret: given ?? made });

    const where = process.env.MONGODB_URI ? 'MONGODB_URI' : folder.path;
    console.error(`Client ${id} has the role ${wish.role}, in ${where}.`);
    if (settings['security.authentication'] === 'off')
      console.error('It is not asked for while security.authentication is off.');
    else if (!wasOn) console.error('From now on, every call of the API needs authentication.');
    if (made === undefined) return;
    console.error('Its secret, which cannot be shown again:');
    console.log(made);
  });
}

export async function list({ json, ...flags }: ClientFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  requireDatabase(settings);
  const found = await withDatabase(settings, async ({ open }) =>
    (await open()).clients.find().sort({ _id: 1 }).toArray(),
  );
  const clients = found.map(({ _id: id, role, secret, certificate, changedAt }) => ({
    id,
    role,
    secret: secret !== undefined,
    certificate,
    changedAt,
  }));
  const rows = clients.map(({ id, role, secret, certificate, changedAt }) => [
    ...[id, role, [secret && 'secret', certificate && 'certificate'].filter(Boolean).join(', ')],
    moment(changedAt.toISOString()),
  ]);
  if (json) console.log(JSON.stringify(clients, null, 2));
  else
    console.log(
      table(['Client', 'Role', 'Logs in by', 'Changed'], rows).join('\n') ||
        'There is no client. "vnfm client set ID" adds one.',
    );
}

export async function remove(id: string, flags: ClientFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  requireDatabase(settings);
  await withDatabase(settings, async ({ open }) => {
    const store = await open();
    await removeClient(store, id);
    console.error(`Client ${id} is removed, with its tokens and its subscriptions.`);
    if ((await store.clients.countDocuments()) > 0) return;
    console.error('It was the last. The API still demands authentication, unless security.authentication is off.');
  });
}
