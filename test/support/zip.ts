import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
import { listFolder } from '../../src/vnfd/csar/folder.js';

export function zipFiles(files: { path: string; content: string | Buffer }[]): Promise<Buffer> {
  return zip((archive) => {
    for (const { path, content } of files) archive.addBuffer(Buffer.from(content), path);
  });
}

/** Leaves out hidden files and folders. */
export async function zipFolder(path: string): Promise<Buffer> {
  const files = await listFolder(path);
  return zip((archive) => {
    for (const file of files) archive.addFile(join(path, file), file);
  });
}

function zip(fill: (archive: ZipFile) => void): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const archive = new ZipFile();
    archive.on('error', reject);
    fill(archive);
    archive.end();
    buffer(archive.outputStream).then(resolve, reject);
  });
}
