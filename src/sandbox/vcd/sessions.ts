import { randomUUID } from 'node:crypto';
import { link, media, type Route } from './api.js';
import { ORG, PASSWORD, USER, type Cloud } from './cloud.js';
import { fields, tag, type Markup } from './xml.js';

/** Those of release 10.3. */
export const VERSIONS = ['31.0', '32.0', '33.0', '34.0', '35.0', '36.0'];
/** A session ends when it has not been used for this long. */
const IDLE_MS = 30 * 60_000;

export class Sessions {
  refusedLogins = 0;
  private readonly lastUse = new Map<string, number>();

  /** Gives a token for the right `Authorization` header. */
  open(authorization: string | undefined): string | undefined {
    if (authorization !== `Basic ${Buffer.from(`${USER}@${ORG}:${PASSWORD}`).toString('base64')}`) {
      this.refusedLogins++;
      return undefined;
    }
    const token = randomUUID();
    this.lastUse.set(`Bearer ${token}`, Date.now());
    return token;
  }

  admits(authorization = ''): boolean {
    if (Date.now() - (this.lastUse.get(authorization) ?? 0) > IDLE_MS) return false;
    this.lastUse.set(authorization, Date.now());
    return true;
  }

  endAll(): void {
    this.lastUse.clear();
  }
}

export function versionsView({ base }: Cloud): Markup {
  const versions = VERSIONS.map((Version) =>
    tag('VersionInfo', { deprecated: Number(Version) < 33 }, fields({ Version, LoginUrl: `${base}/sessions` })),
  );
  return tag('SupportedVersions', { xmlns: 'http://www.vmware.com/vcloud/versions' }, versions);
}

export const sessionRoutes: Route[] = [
  {
    method: 'GET',
    path: '/session',
    answer: ({ cloud: { base, org } }) =>
      tag(
        'Session',
        { user: USER, org: ORG, href: `${base}/session`, type: media('session') },
        link('down', `${base}/org/${org.id}`, 'org', ORG),
        link('down', `${base}/query`, 'query.queryList'),
        tag('AuthorizedLocations', {}),
      ),
  },
  {
    method: 'GET',
    path: '/org/.+',
    answer: ({ cloud: { base, org } }) =>
      tag(
        'Org',
        { name: ORG, id: `urn:vcloud:org:${org.id}`, href: `${base}/org/${org.id}`, type: media('org') },
        link('down', `${base}/query?type=orgVdc&format=records`, 'query.records'),
        fields({ FullName: ORG }),
      ),
  },
];
