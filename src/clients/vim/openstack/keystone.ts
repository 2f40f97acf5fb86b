import { z } from 'zod';
import { isProblem, listOf, Problem } from '../../../schemas/errors.js';
import { isTransient, type Http, type HttpResponse } from '../../http/http.js';
import { LoginLatch } from '../login-latch.js';
import { abortable } from '../../../schemas/sharing.js';
import type { Connection } from './connection.js';
import { refusal, wordsOf } from './refusals.js';
import { SERVICES, type Service } from './services.js';

const Token = z.object({
  issued_at: z.coerce.date(),
  expires_at: z.coerce.date(),
  project: z.object({ id: z.string(), name: z.string().optional() }),
  catalog: z.array(
    z.object({
      type: z.string(),
      endpoints: z.array(
        z.object({
          interface: z.string(),
          url: z.string(),
          region: z.string().nullish(),
          region_id: z.string().nullish(),
        }),
      ),
    }),
  ),
});

export interface Login {
  token: string;
  projectId: string;
  catalog: z.infer<typeof Token>['catalog'];
  /** By this machine's clock. */
  renewAt: number;
}

const RENEWAL_MARGIN_MS = 5 * 60_000;

/** Holds the one login of a driver. */
export class Keystone {
  private current: Login | undefined;
  private pending: Promise<Login> | undefined;
  private readonly latch = new LoginLatch();

  constructor(
    private readonly connection: Connection,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  async login(signal: AbortSignal): Promise<Login> {
    signal.throwIfAborted();
    if (this.current && Date.now() < this.current.renewAt) return this.current;
    this.pending ??= this.logIn()
      .then((login) => (this.current = login))
      .finally(() => (this.pending = undefined));
    return abortable(this.pending, signal);
  }

  /** Many calls can meet a 401 with one token. Only the first of them may cause a new login. */
  discard(login: Login): void {
    if (this.current === login) this.current = undefined;
  }

  /** The URL that the service's paths follow, version included. */
  endpoint({ catalog }: Login, service: Service): string {
    const { id, region, interface: kind } = this.connection;
    const { title, types, version } = SERVICES[service];
    const all = types.flatMap((type) => catalog.filter((entry) => entry.type === type).flatMap((e) => e.endpoints));
    const regionOf = (endpoint: (typeof all)[number]): string => endpoint.region_id ?? endpoint.region ?? '';
    const fitting = all.filter((one) => one.interface === kind && (region ?? regionOf(one)) === regionOf(one));
    const regions = new Set(fitting.map(regionOf));
    if (fitting[0] && regions.size === 1) {
      const url = fitting[0].url.replace(/\/+$/, '');
      return /\/v\d[\d.]*(\/[^/]+)?$/.test(url) ? url : url + version;
    }

    const offered = listOf(new Set(all.map((one) => `${one.interface} in ${regionOf(one)}`)));
    const reason =
      all.length === 0
        ? `lists no ${title}, which this VNF needs. Use a cloud that has it.`
        : regions.size > 1
          ? `has ${title} in the regions ${listOf(regions)}. Name one in accessInfo.region.`
          : `has no ${kind} endpoint of ${title}${region ? ` in ${region}` : ''}, only: ${offered}. ` +
            'Correct accessInfo.region or interfaceInfo.interface.';
    throw new Problem('VimError', `The catalogue of VIM ${id} ${reason}`);
  }

  private async logIn(): Promise<Login> {
    const { authUrl, login } = this.connection;
    const secret = 'user' in login ? login.user.password : login.credential.secret;
    const asked = Date.now();
    // Only a 401 counts towards a lock-out.
    const response = await this.latch.attempt(async () => {
      const answer = await this.post();
      if (answer.status === 401) throw this.failedLogin(401, wordsOf(answer, secret));
      return answer;
    });
    const token = response.header('x-subject-token');
    const body = z.object({ token: Token }).safeParse(response.json).data?.token;
    if (response.status < 300 && token && body) {
      this.checkProject(body.project);
      // The lifetime, and not the time of expiry, since the two clocks may differ.
      const lifetime = body.expires_at.getTime() - body.issued_at.getTime();
      const renewAt = asked + lifetime - Math.min(RENEWAL_MARGIN_MS, lifetime / 4);
      return { token, projectId: body.project.id, catalog: body.catalog, renewAt };
    }
    // Keystone's complaint about a malformed request can quote it, password and all.
    const words = wordsOf(response, secret);
    if (isTransient(response.status)) throw refusal(`Keystone at ${authUrl}`, 'the login', response, words);
    throw this.failedLogin(response.status, words);
  }

  private async post(): Promise<HttpResponse> {
    const { authUrl, login, project } = this.connection;
    const auth =
      'user' in login
        ? { identity: { methods: ['password'], password: login }, scope: { project } }
        : { identity: { methods: ['application_credential'], application_credential: login.credential } };
    const body = { auth };
    const { timeoutSeconds } = this;
    try {
      return await this.http.send({ method: 'POST', url: `${authUrl}/auth/tokens`, body, timeoutSeconds });
    } catch (error) {
      if (!isProblem(error, 'EgressDenied') || !error.message.includes('certificate')) throw error;
      const cure = 'For this VIM alone, give the authority as PEM in interfaceInfo.trustedCertificates.';
      throw new Problem(error.code, `${error.message} ${cure}`);
    }
  }

  /** An application credential is tied to its project, so a VNF that is meant for another must not land there. */
  private checkProject(given: { id: string; name?: string }): void {
    const { id, login, project } = this.connection;
    if ('user' in login || !project || ('id' in project ? project.id === given.id : project.name === given.name))
      return;
    const cause = `The application credential of vimConnectionInfo ${id} belongs to project ${given.name ?? given.id}, not ${nameOf(project)}.`;
    throw new Problem('VimLoginFailed', `${cause} Use one that was made in that project.`);
  }

  private failedLogin(status: number, words: string): Problem {
    const { id, authUrl, login, project } = this.connection;
    const who =
      'user' in login
        ? `user ${login.user.name} in project ${nameOf(project)}`
        : `application credential ${login.credential.id}`;
    const message = [400, 401, 403].includes(status)
      ? `Keystone at ${authUrl} refused the login of ${who} (${status}): ${words} Check the user, password, project ` +
        `and domains in accessInfo of vimConnectionInfo ${id}, and that the user has a role in the project.`
      : `${authUrl} did not answer a login as Keystone v3 does (${status}). ` +
        `Check interfaceInfo.endpoint of vimConnectionInfo ${id}.`;
    return new Problem('VimLoginFailed', message);
  }
}

function nameOf(project: Connection['project']): string {
  return (project && ('id' in project ? project.id : project.name)) ?? '';
}
