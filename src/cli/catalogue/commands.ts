/** The subcommands of `vnfm package` that work on a server's catalogue. */
import { Option, type Command } from 'commander';
import { listOf, Problem } from '../../schemas/errors.js';
import type { VnfdOutline } from '../../schemas/inspection.js';
import { flavourReport } from '../author/flavour-report.js';
import { orElse, report, short, warn } from '../output.js';
import { quoted, type Remote, type RemoteFlags } from '../remote.js';
import { INSTANCES, LCM, PACKAGES, query, where, type Instance, type Package } from '../remote/api.js';
import { addRemote } from '../remote/command.js';
import { find, nameOf, type Sought } from '../remote/find.js';
import { fields, table } from '../table.js';
import { download } from './transfer.js';

export const CATALOGUE: Sought = { noun: 'package', paths: [PACKAGES], name: 'vnfdId', list: 'package list' };
const PACKAGE = '<package> is the descriptor_id of its VNFD, or the id of the package or its start.';

export function addCatalogueCommands(parent: Command): void {
  addRemote(parent, {
    usage: 'add <path>',
    aliases: ['onboard', 'upload'],
    description: 'Onboard a zip, a folder or a YAML file, unless the catalogue has the same already',
    examples: ['package add examples/web-vnf', 'package add router.csar'],
    run: add,
  });
  addRemote(parent, {
    usage: 'list',
    aliases: ['ls'],
    description: 'List the onboarded packages',
    examples: ['package list'],
    run: list,
  });
  const one = (name: string, description: string) => ({
    ...{ usage: `${name} <package>`, description, notes: PACKAGE },
    examples: [`package ${name} example-web-vnf`],
  });
  addRemote(parent, { ...one('show', 'Show an onboarded package, with what its flavours need'), run: show });
  addRemote(parent, {
    ...one('download', 'Save the zip of an onboarded package'),
    options: [new Option('-o, --output <file>', 'the file to write (default: DESCRIPTOR_ID.csar)')],
    run: save,
  });
  addRemote(parent, { ...one('enable', 'Let new VNFs use a package again'), run: setState('ENABLED') });
  addRemote(parent, { ...one('disable', 'Keep new VNFs from using a package'), run: setState('DISABLED') });
  addRemote(parent, { ...one('delete', 'Delete a package that no VNF uses'), aliases: ['remove'], run: remove });
}

export function outlineOf(remote: Remote, vnfdId: string): Promise<VnfdOutline> {
  return remote.get(`${LCM}/ext/vnfds/${encodeURIComponent(vnfdId)}`);
}

const titleOf = ({ id, vnfdId }: Package): string => `Package ${vnfdId ?? short(id)}`;

async function add(remote: Remote, flags: RemoteFlags, path: string): Promise<void> {
  const { examine, onboard } = await import('./onboard.js');
  const { entry, isNew } = await onboard(remote, await examine(remote, path));
  if (isNew) warn(entry.warnings);
  report(flags, entry, [
    `${titleOf(entry)} ${isNew ? 'is onboarded' : 'was onboarded already, with the same content'}.`,
    `Deploy it with: ${remote.command(`vnf deploy ${quoted(entry.vnfdId ?? entry.id)}`)}`,
  ]);
}

async function list(remote: Remote, flags: RemoteFlags): Promise<void> {
  const entries = await remote.list<Package>(PACKAGES);
  const rows = entries.map((entry) => [
    ...[short(entry.id), entry.vnfdId, entry.vnfProductName, entry.vnfSoftwareVersion, entry.vnfProvider],
    ...[stateOf(entry), entry.usageState === 'IN_USE' ? 'yes' : 'no'],
  ]);
  const lines = table(['ID', 'VNFD', 'Product', 'Version', 'Provider', 'State', 'In use'], rows);
  report(flags, entries, orElse(lines, `There is no package. Add one with: ${remote.command('package add PATH')}`));
}

async function show(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const entry = await find<Package>(remote, CATALOGUE, ref);
  const { vnfdId = '', vnfProductName, vnfSoftwareVersion = '' } = entry;
  const { flavours = [] } = stateOf(entry) === 'ENABLED' ? await outlineOf(remote, vnfdId) : {};
  report(flags, { ...entry, flavours }, [
    ...fields({
      VNFD: vnfdId && `${vnfdId}, version ${entry.vnfdVersion ?? ''}`,
      ID: entry.id,
      Product: vnfProductName && `${vnfProductName} ${vnfSoftwareVersion}`,
      Provider: entry.vnfProvider,
      State: stateOf(entry),
      'Used by': await usersOf(remote, entry),
      'SHA-256': entry.checksum?.hash,
      Warnings: entry.warnings,
    }),
    ...flavours.flatMap(flavourReport),
  ]);
}

async function save(remote: Remote, flags: RemoteFlags & { output?: string }, ref: string): Promise<void> {
  const entry = await find<Package>(remote, CATALOGUE, ref);
  const file = flags.output ?? `${(entry.vnfdId ?? entry.id).replace(/^\W|[^\w.-]/g, '_')}.csar`;
  await download(remote, entry.id, file);
  report(flags, { ...entry, file }, [`Wrote ${file}.`]);
}

function setState(operationalState: Package['operationalState']) {
  return async (remote: Remote, flags: RemoteFlags, ref: string): Promise<void> => {
    const entry = await find<Package>(remote, CATALOGUE, ref);
    await remote.send('PATCH', `${PACKAGES}/${entry.id}`, { operationalState });
    report(flags, { ...entry, operationalState }, [`${titleOf(entry)} is ${operationalState}.`]);
  };
}

async function remove(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const entry = await find<Package>(remote, CATALOGUE, ref);
  const users = await usersOf(remote, entry);
  if (users !== undefined) {
    const cure = `First remove each: ${remote.command('vnf terminate VNF --delete')}`;
    throw new Problem('Conflict', `${titleOf(entry)} is used by ${users}. ${cure}`);
  }
  await remote.send('DELETE', `${PACKAGES}/${entry.id}`);
  report(flags, { id: entry.id, deleted: true }, [`${titleOf(entry)} is deleted.`]);
}

async function usersOf(remote: Remote, { id, usageState }: Package): Promise<string | undefined> {
  if (usageState !== 'IN_USE') return undefined;
  const users = await remote.list<Instance>(query(INSTANCES, [where('eq', 'vnfPkgId', id)]));
  return listOf(users.map((user) => quoted(nameOf(user))));
}

function stateOf({ onboardingState, operationalState }: Package): string {
  return onboardingState === 'ONBOARDED' ? operationalState : 'EMPTY';
}
