import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isProblem, listOf, Problem } from '../../schemas/errors.js';
import type { Vnfd } from '../../vnfd/model.js';
import { readPackage } from '../../vnfd/package.js';
import { printable } from '../terminal.js';
import { quoted, type Remote } from '../remote.js';
import { PACKAGES, query, where, type Package } from '../remote/api.js';
import { archiveOf, differences, fileDigest, inScratchFolder, type LocalPackage } from './local-package.js';
import { download, TRANSFER_SECONDS } from './transfer.js';

export interface Candidate extends LocalPackage {
  vnfd: Vnfd;
  /** The catalogue's package with the same content. */
  twin?: Package;
}

/** The most that Node reads into one buffer. */
const MAX_BYTES = 2 ** 31 - 1;

/** Reads a package, and refuses it if the catalogue has other content under its id. It changes nothing. */
export async function examine(remote: Remote, path: string): Promise<Candidate> {
  const candidate = { path, ...(await readPackage(path)) };
  return { ...candidate, twin: await twinOf(remote, candidate) };
}

/** Uploads a package, unless the catalogue has it. A refusal leaves no empty entry behind. */
export async function onboard(remote: Remote, candidate: Candidate): Promise<{ entry: Package; isNew: boolean }> {
  if (candidate.twin) return { entry: candidate.twin, isNew: false };
  const content = await inScratchFolder(async (scratch) => {
    const archive = await archiveOf(candidate, scratch);
    if ((await stat(archive)).size <= MAX_BYTES) return readFile(archive);
    const cure = `Leave out its images, which the VIM has to hold anyway, or PUT it to ${PACKAGES} with curl.`;
    throw new Problem('TooLarge', `${candidate.path} is larger than the 2 GiB that this command uploads. ${cure}`);
  });
  const path = `${PACKAGES}/${await remote.start('POST', PACKAGES, {})}`;
  try {
    const headers = { 'content-type': 'application/zip' };
    await remote.send('PUT', `${path}/package_content`, content, { headers, timeoutSeconds: TRANSFER_SECONDS });
  } catch (error) {
    await remote.send('DELETE', path).catch(() => undefined);
    // Someone else has just onboarded the same id.
    const twin = isProblem(error, 'Conflict') && (await twinOf(remote, candidate));
    if (twin) return { entry: twin, isNew: false };
    throw error;
  }
  return { entry: await remote.get(path), isNew: true };
}

async function twinOf(remote: Remote, candidate: Candidate): Promise<Package | undefined> {
  const { vnfdId } = candidate.vnfd.identity;
  const [entry] = await remote.list<Package>(query(PACKAGES, [where('eq', 'vnfdId', vnfdId)]));
  if (!entry) return undefined;
  const changed = await inScratchFolder(async (scratch) => {
    const [ours, theirs] = [await archiveOf(candidate, scratch), join(scratch, 'onboarded.zip')];
    if ((await fileDigest(ours)) === entry.checksum?.hash) return [];
    await download(remote, entry.id, theirs);
    const files = await differences(ours, theirs);
    return files.length > 0 || (await readPackage(theirs)).source.entry === candidate.source.entry
      ? files
      : ['TOSCA.meta'];
  });
  if (changed.length === 0) return entry;
  const replace = remote.command(`package delete ${quoted(vnfdId)}`);
  throw new Problem(
    'Conflict',
    printable([
      `The catalogue has another package with the descriptor_id ${vnfdId}: ${candidate.path} differs in ${listOf(changed, 5)}.`,
      entry.usageState === 'IN_USE'
        ? 'VNFs use that one, so give yours a new descriptor_id.'
        : `Give yours a new descriptor_id, or remove that one, which no VNF uses: ${replace}`,
    ]),
  );
}
