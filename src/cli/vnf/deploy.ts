/** From a package to a running VNF. All is checked before anything is stored, and a refusal leaves nothing behind. */
import { existsSync } from 'node:fs';
import { isProblem, Problem } from '../../schemas/errors.js';
import type { OperationPreview } from '../../schemas/inspection.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { counted } from '../terminal.js';
import { CATALOGUE, outlineOf } from '../catalogue/commands.js';
import type { Candidate } from '../catalogue/onboard.js';
import { showPreview } from '../op/dry-run.js';
import { demand, follow } from '../op/follow.js';
import { report, short, tell, warn } from '../output.js';
import { quoted, type Remote } from '../remote.js';
import { EXT_INSTANCES, INSTANCES, LCM, PACKAGES, query, where, type Instance, type Package } from '../remote/api.js';
import { findIfAny, withRef } from '../remote/find.js';
import { interruption, INTERRUPTED } from '../remote/interruption.js';
import { instantiation, type DeployFlags, type Source } from './instantiation.js';
import { withNetworkFlags } from './needs.js';
import { vmTable } from './vms.js';

/** The name that the VNF is to have, and the instance that has it if that can be instantiated again. */
interface Naming {
  name: string;
  idle?: Instance;
}

/** All that the flags have been worked out to. */
interface Deployment extends Naming {
  source: Source;
  request: KeyValuePairs;
}

const MAX_BODY_BYTES = 2 ** 20;

export async function deploy(remote: Remote, flags: DeployFlags, ref: string): Promise<void> {
  const source = await sourceOf(remote, ref);
  const { request, outline } = await instantiation(remote, flags, source);
  const deployment = { source, request, ...(await namingOf(remote, source, flags)) };
  const preview = await previewOf(remote, flags, deployment).catch((error: unknown) => {
    throw withNetworkFlags(error, outline, request);
  });
  if (flags.dryRun && preview) {
    showPreview(flags, `INSTANTIATE of ${deployment.name}`, preview);
    return;
  }
  warn(preview?.warnings);

  const made: string[] = [];
  const takeBack = async (): Promise<void> => {
    for (const path of made.toReversed()) {
      await remote.send('DELETE', path).catch((error: unknown) => {
        // A package that another VNF has come to use meanwhile is no stray.
        if (!(isProblem(error, 'Conflict') && path.startsWith(PACKAGES))) warn([`${path} could not be removed again.`]);
      });
    }
  };
  const started = await start(remote, flags, deployment, made).catch(async (error: unknown) => {
    await takeBack();
    throw error;
  });
  if (!started) {
    await takeBack();
    console.error('\nInterrupted. Nothing was deployed.');
    process.exitCode = INTERRUPTED;
    return;
  }

  const stopped = await follow(remote, flags, started);
  if (!stopped) return;
  const isUndone = stopped.operationState === 'ROLLED_BACK';
  if (isUndone) await takeBack();
  demand(remote, flags, stopped, 'COMPLETED', isUndone ? ['Nothing was deployed.'] : []);
  const instance = await remote.get<Instance>(`${INSTANCES}/${stopped.vnfInstanceId}`);
  const vms = counted(instance.instantiatedVnfInfo?.vnfcResourceInfo?.length ?? 0, 'VM');
  const next = remote.command(`vnf show ${withRef(instance, deployment.name).ref}`);
  report(flags, instance, [
    ...vmTable(instance, false),
    '',
    `${deployment.name} is deployed, with ${vms}. See: ${next}`,
  ]);
}

/** Returns the occurrence's id, or nothing after a Ctrl-C. The path of each thing that it stores goes into `made`. */
async function start(
  remote: Remote,
  flags: DeployFlags,
  { source: { vnfdId, local }, name, idle, request }: Deployment,
  made: string[],
): Promise<string | undefined> {
  const signal = interruption();
  if (local) {
    const { entry, isNew } = await (await import('../catalogue/onboard.js')).onboard(remote, local);
    if (isNew) made.push(`${PACKAGES}/${entry.id}`);
    if (isNew) warn(entry.warnings);
    tell(flags, isNew ? `Onboarded package ${vnfdId}` : `Package ${vnfdId} is onboarded already`);
  }
  const creation = { vnfdId, vnfInstanceName: name, vnfInstanceDescription: flags.description };
  const id = idle?.id ?? (await remote.start('POST', INSTANCES, creation));
  if (!idle) made.push(`${INSTANCES}/${id}`);
  if (signal.aborted) return undefined;
  const occurrenceId = await remote.start('POST', `${INSTANCES}/${id}/instantiate`, request);
  tell(flags, `Deploying ${name} (operation ${short(occurrenceId)})`);
  return occurrenceId;
}

async function sourceOf(remote: Remote, ref: string): Promise<Source> {
  let local: Candidate | undefined;
  let entry: Package | undefined;
  try {
    if (existsSync(ref)) local = await (await import('../catalogue/onboard.js')).examine(remote, ref);
    entry = local ? local.twin : await findIfAny<Package>(remote, CATALOGUE, ref);
  } catch (error) {
    if (!isProblem(error, 'NotFound')) throw error;
    // The server has no catalogue, as an NFVO holds its packages.
    if (existsSync(ref)) throw new Problem('NotFound', `${error.message} Then deploy it by its descriptor_id.`);
    return { ...(await outlineOf(remote, ref)), fromNfvo: true };
  }
  if (entry?.vnfdId !== undefined && entry.operationalState === 'DISABLED') {
    const cure = remote.command(`package enable ${short(entry.id)}`);
    throw new Problem('Conflict', `Package ${quoted(entry.vnfdId)} is DISABLED. Enable it with: ${cure}`);
  }
  if (local) return { ...local.vnfd.identity, flavours: local.vnfd.outlines, local };
  if (entry?.vnfdId !== undefined) return outlineOf(remote, entry.vnfdId);
  const cure = `Give the path of a folder, zip or YAML file, or see: ${remote.command('package list')}`;
  throw new Problem('NotFound', `${quoted(ref)} is no file or folder here, and no onboarded package. ${cure}`);
}

/** Without `--name`, it is the product's, with a number if that is taken. */
async function namingOf(
  remote: Remote,
  { vnfdId, vnfProductName }: Source,
  { name, description }: DeployFlags,
): Promise<Naming> {
  const named = (operator: string, text: string): Promise<Instance[]> =>
    remote.list(query(INSTANCES, [where(operator, 'vnfInstanceName', text)]));
  if (name === undefined) {
    const base = (vnfProductName.toLowerCase().match(/[a-z\d]+/g) ?? ['vnf']).join('-').slice(0, 40);
    const taken = new Set((await named('cont', base)).map(({ vnfInstanceName }) => vnfInstanceName));
    let free = base;
    for (let number = 2; taken.has(free); number++) free = `${base}-${number}`;
    return { name: free };
  }
  if (name.trim() === '') throw new Problem('InvalidRequest', '--name is empty. Give a name, or leave it out.');
  const [holder, another] = await named('eq', name);
  if (!holder) return { name };
  if (!another && holder.vnfdId === vnfdId && holder._links.instantiate) {
    if (description === undefined || description === holder.vnfInstanceDescription) return { name, idle: holder };
    const cure = remote.command(`vnf change ${short(holder.id)} --description ${quoted(description)}`);
    const cause = `${quoted(name)} is there already, to be deployed again, and has another description.`;
    throw new Problem('Conflict', `${cause} Leave --description out, or first run: ${cure}`);
  }
  const cure = `Give another --name, or see that one: ${remote.command(`vnf show ${short(holder.id)}`)}`;
  throw new Problem('Conflict', `There is a VNF named ${quoted(name)} already. ${cure}`);
}

/** Nothing if the descriptor is too large to send. The operation itself then does the checking. */
async function previewOf(
  remote: Remote,
  flags: DeployFlags,
  { source: { vnfdId, local }, name, idle, request }: Deployment,
): Promise<OperationPreview | undefined> {
  if (idle) return remote.post(`${EXT_INSTANCES}/${idle.id}/preview/instantiate`, request);
  const fresh = local && !local.twin ? local : undefined;
  const body = { ...(fresh ? { descriptor: fresh.source } : { vnfdId }), vnfInstanceName: name, request };
  if (!fresh || Buffer.byteLength(JSON.stringify(body)) <= MAX_BODY_BYTES)
    return remote.post(`${LCM}/ext/preview`, body);
  if (!flags.dryRun) return undefined;
  const cure = `Onboard it first: ${remote.command(`package add ${quoted(fresh.path)}`)}`;
  throw new Problem('TooLarge', `The VNFD and its day-0 files exceed the 1 MiB that a dry run can send. ${cure}`);
}
