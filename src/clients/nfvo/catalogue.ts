import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ObjectId } from 'mongodb';
import { mergePatch } from '../../planning/modification.js';
import { Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import { FORMAT, readable, type PackageDoc, type PackageRef } from '../../store/documents.js';
import { isDuplicate } from '../../store/outages.js';
import type { Store } from '../../store/store.js';
import { describeWish, type PackageWish } from './nfvo.js';
import { receivePackage, type Inbox, type ReceivedPackage } from './received-package.js';

type Modifications = Partial<Pick<PackageDoc, 'operationalState' | 'userDefinedData'>>;

/** The built-in NFVO's packages (SOL005 9). */
export class Catalogue {
  private readonly store: Store;

  constructor(private readonly inbox: Inbox) {
    this.store = inbox.store;
  }

  async create(userDefinedData?: KeyValuePairs): Promise<PackageDoc> {
    const entry: PackageDoc = {
      _id: randomUUID(),
      format: FORMAT,
      userDefinedData: withoutSecrets(userDefinedData),
      operationalState: 'DISABLED',
      uploads: [],
    };
    await this.store.packages.insertOne(entry);
    return entry;
  }

  async get(id: string): Promise<PackageDoc> {
    const entry = readable(await this.store.packages.findOne({ _id: id }));
    if (entry) return entry;
    throw new Problem('NotFound', `There is no package ${id}. GET /vnfpkgm/v1/vnf_packages lists them.`);
  }

  /** Onboards in one write at the very end, so a refused or interrupted upload can simply be sent again. */
  async upload(id: string, content: AsyncIterable<Buffer>): Promise<void> {
    if ((await this.get(id)).content) throw alreadyOnboarded(id);
    await receivePackage(this.inbox, content, async (received) => {
      const fileId = new ObjectId();
      await this.store.packages.updateOne({ _id: id }, { $push: { uploads: fileId } });
      await pipeline(createReadStream(received.path), this.store.packageFiles.openUploadStream(id, { id: fileId }));
      const refusal = await this.onboard(id, fileId, received);
      if (!refusal) return;
      await this.removeFiles([fileId]);
      throw refusal;
    });
  }

  async download(id: string): Promise<Readable> {
    const { content } = await this.get(id);
    if (content) return this.store.packageFiles.openDownloadStream(content.fileId);
    throw new Problem('Conflict', `Package ${id} has no content yet. PUT its package_content first.`);
  }

  /** Returns the modifications, without their secrets. */
  async modify(id: string, { operationalState, userDefinedData }: Modifications): Promise<Modifications> {
    const entry = await this.get(id);
    if (operationalState && !entry.content)
      throw new Problem('Conflict', `Package ${id} is not onboarded. PUT its package_content first.`);
    const shown = withoutSecrets(userDefinedData);
    const merged = shown && (mergePatch(entry.userDefinedData, shown) as KeyValuePairs);
    await this.store.packages.updateOne({ _id: id }, { $set: { operationalState, userDefinedData: merged } });
    return { operationalState, userDefinedData: shown };
  }

  async userOf(id: string): Promise<string | undefined> {
    return (await this.store.instances.findOne({ vnfPkgId: id }, { projection: { _id: 1 } }))?._id;
  }

  async remove(id: string): Promise<void> {
    const { uploads } = await this.get(id);
    const user = await this.userOf(id);
    if (user)
      throw new Problem('Conflict', `Package ${id} is in use by VNF instance ${user}. Delete its instances first.`);
    await this.store.packages.updateOne(
      { _id: id },
      { $set: { operationalState: 'DISABLED' }, $unset: { content: true } },
    );
    await this.removeFiles(uploads);
    await this.store.packages.deleteOne({ _id: id });
  }

  async findUsable(wish: PackageWish): Promise<PackageRef> {
    const entry = readable(
      await this.store.packages.findOne('vnfdId' in wish ? { 'content.vnfdId': wish.vnfdId } : { _id: wish.vnfPkgId }),
    );
    if (!entry?.content) {
      const cure = 'Upload one to /vnfpkgm/v1/vnf_packages, or list what is there with GET.';
      throw new Problem('InvalidRequest', `No onboarded package has the ${describeWish(wish)}. ${cure}`);
    }
    if (entry.operationalState !== 'ENABLED') {
      throw new Problem(
        'InvalidRequest',
        `The package with the ${describeWish(wish)} is DISABLED. PATCH its operationalState to ENABLED.`,
      );
    }
    const { fileId, sha256, warnings, ...identity } = entry.content;
    return { ...identity, vnfPkgId: entry._id };
  }

  /** Returns a refusal only where the write is known not to have happened. */
  private async onboard(
    id: string,
    fileId: ObjectId,
    { identity, descriptorId, sha256, warnings }: ReceivedPackage,
  ): Promise<Problem | undefined> {
    const content = { ...identity, descriptorId, fileId, sha256, warnings };
    try {
      const written = await this.store.packages.updateOne(
        { _id: id, content: { $exists: false } },
        { $set: { content, operationalState: 'ENABLED' } },
      );
      return written.matchedCount > 0 ? undefined : alreadyOnboarded(id);
    } catch (error) {
      if (!isDuplicate(error)) throw error;
      const other = await this.store.packages.findOne({ 'content.vnfdId': identity.vnfdId });
      const cause = `Package ${other?._id ?? ''} has the descriptor_id "${identity.vnfdId}" already.`;
      return new Problem('Conflict', `${cause} Use or delete that package, or give this one another descriptor_id.`);
    }
  }

  /** By hand, because GridFS fails on a file whose upload never finished. */
  private async removeFiles(ids: ObjectId[]): Promise<void> {
    await this.store.db.collection('packageFiles.files').deleteMany({ _id: { $in: ids } });
    await this.store.db.collection('packageFiles.chunks').deleteMany({ files_id: { $in: ids } });
  }
}

function alreadyOnboarded(id: string): Problem {
  return new Problem('Conflict', `Package ${id} has its content already. Create another package for new content.`);
}
