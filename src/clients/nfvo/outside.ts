import { createHash } from 'node:crypto';
import { z } from 'zod';
import { Problem } from '../../schemas/errors.js';
import { Grant, type GrantRequest } from '../../schemas/grant.js';
import { Id, optional, parse } from '../../schemas/parse.js';
import type { Settings } from '../../schemas/settings.js';
import { withOwnKeys } from '../../schemas/vim-connection.js';
import { FORMAT, readable, type PackageRef } from '../../store/documents.js';
import type { Identity } from '../http/guarded-agent.js';
import type { Http } from '../http/http.js';
import { NfvoApi, refusalOf } from './nfvo-api.js';
import { describeWish, type GrantAnswer, type Nfvo, type PackageWish } from './nfvo.js';
import { receivePackage, type Inbox } from './received-package.js';

const MAX_PAGES = 1000;

/** SOL003 10.5.2.2, as far as it is used. */
const VnfPkgInfo = z.object({
  id: Id,
  vnfdId: optional(z.string()),
  onboardingState: optional(z.string()),
  operationalState: optional(z.string()),
  checksum: optional(z.object({ algorithm: optional(z.string()), hash: optional(z.string()) })),
});
type VnfPkgInfo = z.infer<typeof VnfPkgInfo>;

/** The NFVO in `nfvo.apiRoot`. */
export class OutsideNfvo implements Nfvo {
  readonly builtIn = false;
  private readonly api: NfvoApi;
  private readonly packages: string;
  private readonly downloads = new Map<string, Promise<PackageRef>>();

  constructor(
    http: Http,
    private readonly settings: Settings,
    private readonly inbox: Inbox,
    identity?: Identity,
  ) {
    this.api = new NfvoApi(http, settings, identity);
    this.packages = this.api.root + settings['nfvo.packagesPath'];
  }

  async findPackage(wish: PackageWish): Promise<PackageRef> {
    const found = 'vnfdId' in wish ? await this.search(wish.vnfdId) : await this.read(wish.vnfPkgId);
    const info = found.find(
      (one) => (one.onboardingState ?? 'ONBOARDED') === 'ONBOARDED' && one.operationalState !== 'DISABLED',
    );
    if (!info) {
      const cause = found.length === 0 ? 'has no package' : 'has no package that is ONBOARDED and ENABLED';
      throw new Problem(
        'InvalidRequest',
        `The NFVO ${cause} with the ${describeWish(wish)}. Onboard and enable it there.`,
      );
    }
    const key = createHash('sha256')
      .update(JSON.stringify([this.api.root, info.id, info.vnfdId, info.checksum]))
      .digest('hex');
    const known = readable(await this.inbox.store.fetchedPackages.findOne({ _id: key }));
    if (known) return known.package;
    const download = this.downloads.get(key) ?? this.download(key, info).finally(() => this.downloads.delete(key));
    this.downloads.set(key, download);
    return download;
  }

  async grant(request: GrantRequest, pollUrl: string | undefined, signal: AbortSignal): Promise<GrantAnswer> {
    const url = pollUrl ?? this.api.root + this.settings['nfvo.grantPath'];
    const response = await this.api.send(
      pollUrl ? { method: 'GET', url, signal } : { method: 'POST', url, body: request, signal },
    );
    const location = response.header('location');
    const next = location !== undefined && URL.canParse(location, url) ? new URL(location, url).href : pollUrl;

    if (response.status === 202 && next)
      return { pollUrl: next, waitSeconds: Math.min(Math.max(response.retryAfterSeconds ?? 1, 0.2), 60) };
    if (response.status === 403) {
      throw new Problem(
        'GrantRefused',
        `The NFVO refused the grant: ${refusalOf(response)}. Nothing was changed; send the request again once it can be granted.`,
      );
    }
    if (response.status !== 200 && response.status !== 201) throw this.api.unexpected(response, 'the grant request');
    const grant = parse(Grant, withOwnKeys(this.settings, response.json), 'Grant from the NFVO', 'NfvoError');
    return { grant, url: [grant._links?.self?.href, next].find((href) => href !== undefined && URL.canParse(href)) };
  }

  /** Some NFVOs ignore the filter, so the result is filtered again. */
  private async search(vnfdId: string): Promise<VnfPkgInfo[]> {
    const query = this.settings['nfvo.allPackagesFilter'].replaceAll('{vnfdId}', () => encodeURIComponent(vnfdId));
    const found: VnfPkgInfo[] = [];
    let url: string | undefined = `${this.packages}?${query}`;
    for (let page = 0; url !== undefined && page < MAX_PAGES; page++) {
      const response = await this.api.send({ method: 'GET', url });
      if (response.status !== 200) throw this.api.unexpected(response, 'the search for the package');
      found.push(...parse(z.array(VnfPkgInfo), response.json, 'list of packages from the NFVO', 'NfvoError'));
      const next = /<([^>]+)>\s*;\s*rel="?next/.exec(response.header('link') ?? '')?.[1];
      url = next !== undefined && URL.canParse(next, url) ? new URL(next, url).href : undefined;
    }
    return found.filter((info) => info.vnfdId === vnfdId);
  }

  private async read(id: string): Promise<VnfPkgInfo[]> {
    const response = await this.api.send({
      method: 'GET',
      url: `${this.packages}/${encodeURIComponent(id)}`,
    });
    if (response.status === 404) return [];
    if (response.status !== 200) throw this.api.unexpected(response, `the request for package ${id}`);
    return [parse(VnfPkgInfo, response.json, 'VnfPkgInfo from the NFVO', 'NfvoError')];
  }

  private async download(key: string, info: VnfPkgInfo): Promise<PackageRef> {
    let fetched: PackageRef | undefined;
    const response = await this.api.send({
      method: 'GET',
      url: `${this.packages}/${encodeURIComponent(info.id)}/package_content`,
      headers: { accept: 'application/zip' },
      download: async (body) => {
        fetched = await receivePackage(this.inbox, body, ({ identity, descriptorId }) => ({
          ...identity,
          descriptorId,
          vnfPkgId: info.id,
        }));
      },
    });
    if (!fetched) throw this.api.unexpected(response, `the download of package ${info.id}`);
    if (info.vnfdId !== undefined && fetched.vnfdId !== info.vnfdId) {
      const cause = `The NFVO lists package ${info.id} under the vnfdId "${info.vnfdId}", but its descriptor_id is "${fetched.vnfdId}".`;
      throw new Problem('InvalidPackage', `${cause} Onboard it there again.`);
    }
    await this.inbox.store.fetchedPackages.replaceOne(
      { _id: key },
      { format: FORMAT, package: fetched },
      { upsert: true },
    );
    return fetched;
  }
}
