/** Each loads its code when it runs, so that `vnfm` starts quickly. */
import { Command, Option } from 'commander';
import { ROLES } from '../../schemas/client.js';
import type { ServerFlags } from '../server/launch.js';
import type { BackupFlags } from './backup/backup.js';
import type { RestoreFlags } from './backup/restore.js';
import type { ClientFlags } from './clients.js';

function located(command: Command): Command {
  return command
    .option('--data <dir>', 'the server’s data folder (default: .vnfm)')
    .option('--config <file>', 'the server’s file of settings');
}

export function adminCommands(): Command[] {
  const client = new Command('client').description('Say who may call the API. It holds at once, without a restart');
  located(client.command('set <id>'))
    .description('Add or change a client. A new one gets a random secret, which is printed once')
    .addOption(new Option('--role <role>', 'what it may do (default: full, or as it is)').choices(ROLES))
    .option('--secret-file <file>', 'take its secret from this file, or with - from standard input')
    .addOption(
      new Option('--new-secret', 'give it a new random secret, which voids its tokens').conflicts('secretFile'),
    )
    .option('--certificate', 'let it log in with a certificate whose common name is its id')
    .option('--no-certificate', 'no longer let it')
    .addHelpText('after', '\nExample:\n  vnfm client set nfvo > nfvo.secret')
    .action(async (id: string, flags: ClientFlags) => (await import('./clients.js')).set(id, flags));
  located(client.command('list'))
    .description('List the clients')
    .option('--json', 'print JSON')
    .action(async (flags: ClientFlags) => (await import('./clients.js')).list(flags));
  located(client.command('remove <id>'))
    .description('Remove a client, with its tokens and its subscriptions')
    .action(async (id: string, flags: ClientFlags) => (await import('./clients.js')).remove(id, flags));

  const key = new Command('key').description('Manage the key of the stored secrets');
  located(key.command('rotate'))
    .description('Seal all stored secrets with a new key')
    .action(async (flags: ServerFlags) => (await import('./rotate-key.js')).rotateKey(flags));

  const config = located(new Command('config'))
    .description('Print the settings that are in force and where each comes from, with secrets masked')
    .option('--json', 'print JSON')
    .action(async (flags: ServerFlags) => (await import('./config.js')).printConfig(flags));

  const backup = located(new Command('backup'))
    .description('Copy all data and its key into one file. The server may be running')
    .argument('<file>', 'the file to write, or - for standard output')
    .option('--force', 'replace the file if it exists, once the new one is whole')
    .addHelpText('after', '\nExample:\n  vnfm backup monday.backup')
    .action(async (file: string, flags: BackupFlags) => (await import('./backup/backup.js')).backup(file, flags));
  const restore = located(new Command('restore'))
    .description('Load a backup into a new data folder or an empty database')
    .argument('<file>', 'the backup, or - for standard input')
    .option('--check', 'only read it through, and say whether it is whole')
    .addHelpText('after', '\nExample:\n  vnfm restore monday.backup --data restored\n  vnfm serve --data restored')
    .action(async (file: string, flags: RestoreFlags) => (await import('./backup/restore.js')).restore(file, flags));
  return [client, key, config, backup, restore];
}
