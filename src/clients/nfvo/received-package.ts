import { createHash } from 'node:crypto';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Problem } from '../../schemas/errors.js';
import { putDescriptor } from '../../store/descriptors.js';
import type { Store } from '../../store/store.js';
import type { VnfdIdentity } from '../../vnfd/model.js';
import { readPackage, type PackageOptions, type Trust } from '../../vnfd/package.js';

export interface Inbox {
  store: Store;
  /** An existing folder for archives in transit. */
  folder: string;
  maxBytes: number;
  trust?: Trust;
  /** The operator's further collectors. */
  metrics?: PackageOptions['metrics'];
}

export interface ReceivedPackage {
  /** The archive. It is removed once `use` has finished. */
  path: string;
  sha256: string;
  identity: VnfdIdentity;
  descriptorId: string;
  warnings: string[];
}

/** Spools an archive to a file of its own, so that neither its size nor a parallel download matters, and reads it. */
export async function receivePackage<T>(
  inbox: Inbox,
  content: AsyncIterable<Buffer>,
  use: (received: ReceivedPackage) => T | Promise<T>,
): Promise<T> {
  const folder = await mkdtemp(join(inbox.folder, 'package-'));
  try {
    const path = join(folder, 'package.zip');
    const sha256 = await spool(content, path, inbox.maxBytes);
    const { source, vnfd } = await readPackage(path, { ...inbox.trust, metrics: inbox.metrics, scratchFolder: folder });
    const descriptorId = await putDescriptor(inbox.store, source);
    return await use({ path, sha256, identity: vnfd.identity, descriptorId, warnings: vnfd.warnings });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function spool(content: AsyncIterable<Buffer>, path: string, maxBytes: number): Promise<string> {
  const hash = createHash('sha256');
  const file = await open(path, 'w');
  let size = 0;
  try {
    for await (const chunk of content) {
      size += chunk.length;
      if (size > maxBytes)
        throw new Problem(
          'TooLarge',
          `The package is larger than ${maxBytes} bytes. Leave out its images, or raise package.maxBytes.`,
        );
      hash.update(chunk);
      await file.appendFile(chunk);
    }
  } finally {
    await file.close();
  }
  if (size === 0) throw new Problem('InvalidPackage', 'The package is empty. Send the zip archive as the body.');
  return hash.digest('hex');
}
