import { isProblem, Problem } from '../../../schemas/errors.js';
import { isTransient, type Http, type HttpResponse } from '../../http/http.js';
import { LoginLatch } from '../login-latch.js';
import { abortable } from '../../../schemas/sharing.js';
import type { Connection } from './connection.js';
import { Fault, isFault, without } from './faults.js';
import { envelope, openEnvelope, refTo, Xml, type Body, type Ref } from './xml.js';

/** A member of `ServiceContent`. */
export type Manager = 'propertyCollector' | 'searchIndex' | 'fileManager' | 'virtualDiskManager' | 'ipPoolManager';

export interface CallOptions {
  /** Kept out of messages. */
  secrets?: string[];
}

interface Login {
  cookie: string;
  content: Xml;
}

/** The oldest version with all that is used here. Later vCenters still speak it. */
const SOAP_ACTION = 'urn:vim25/6.5';

/** Sends calls under the one login of a driver, and logs in again when vCenter has ended it. */
export class Session {
  private readonly latch = new LoginLatch();
  private current: Promise<Login> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  /** Gives the call's `returnval`s. One that was not authenticated had no effect, so it is safe to send again. */
  async call(
    target: Ref | Manager,
    method: string,
    members: Body,
    signal: AbortSignal,
    { secrets = [] }: CallOptions = {},
  ): Promise<Xml[]> {
    return this.loggedIn(signal, async ({ cookie, content }) => {
      const self = typeof target === 'string' ? this.manager(content, target) : target;
      const { results } = await this.post(method, { _this: refTo(self), ...members }, { cookie, signal, secrets });
      // A read without a session succeeds, and has the fault in place of each property.
      const missing = results.flatMap((result) => result.all('objects')).flatMap((one) => one.all('missingSet'));
      const denied = missing.map((one) => one.at('fault.fault')).find((fault) => fault?.kind === 'NotAuthenticated');
      if (denied) throw new Fault(method, '', denied);
      return results;
    });
  }

  /** govmomi v0.56.2: `NewURL` in object/datastore.go, and `Upload` in vim25/soap/client.go. */
  async upload(datastore: string, path: string, body: Buffer, signal: AbortSignal): Promise<void> {
    const { endpoint, datacenter } = this.connection;
    const query = `dcPath=${encodeURIComponent(datacenter)}&dsName=${encodeURIComponent(datastore)}`;
    const url = `${endpoint}/folder/${path.split('/').map(encodeURIComponent).join('/')}?${query}`;
    const call = `the upload of [${datastore}] ${path}`;
    await this.loggedIn(signal, async ({ cookie }) => {
      const headers = { cookie, 'content-type': 'application/octet-stream', accept: '*/*' };
      const { timeoutSeconds } = this;
      const response = await this.http.send({ method: 'PUT', url, headers, body, timeoutSeconds, signal });
      if (response.status === 401) throw new Fault(call, '', new Xml('NotAuthenticated'));
      if (response.status === 403) throw new Fault(call, 'It needs Datastore.FileManagement', new Xml('NoPermission'));
      if (response.status >= 300) throw this.unexpected(call, response);
    });
  }

  private async loggedIn<T>(signal: AbortSignal, use: (login: Login) => Promise<T>): Promise<T> {
    for (let renewed = false; ; renewed = true) {
      signal.throwIfAborted();
      const login = (this.current ??= this.latch
        .attempt(() => this.logIn())
        .catch((error: unknown) => {
          this.current = undefined;
          throw error;
        }));
      const held = await abortable(login, signal);
      try {
        return await use(held);
      } catch (error) {
        if (!isFault(error, 'NotAuthenticated')) throw error;
        // Many calls can fail with one cookie. Only the first of them may cause a new login.
        if (this.current === login) this.current = undefined;
        if (renewed) throw error;
      }
    }
  }

  /** govmomi v0.56.2: `Login` and `RetrieveServiceContent` in vim25/types/types.go. */
  private async logIn(): Promise<Login> {
    const { id, endpoint, username: userName, password } = this.connection;
    try {
      const instance = refTo({ type: 'ServiceInstance', id: 'ServiceInstance' });
      const [content = new Xml('')] = (await this.post('RetrieveServiceContent', { _this: instance })).results;
      if (content.get('about.apiType') !== 'VirtualCenter') {
        const cure = `An ESXi host cannot clone, so give its vCenter in interfaceInfo.endpoint of vimConnectionInfo ${id}.`;
        throw new Problem('VimError', `${endpoint} is no vCenter. ${cure}`);
      }
      const _this = refTo(this.manager(content, 'sessionManager'));
      const { response } = await this.post('Login', { _this, userName, password });
      const cookies = response.headers('set-cookie').map((cookie) => cookie.replace(/;.*/, ''));
      return { content, cookie: cookies.join('; ') };
    } catch (error) {
      // Single sign-on knows users who have no role in vCenter.
      if (isProblem(error, 'VimLoginFailed', 'VimForbidden')) {
        const cause = `${endpoint} refused the login of user ${userName} from accessInfo of vimConnectionInfo ${id}.`;
        throw new Problem('VimLoginFailed', `${cause} ${error.message}`);
      }
      if (!isProblem(error, 'EgressDenied') || !error.message.includes('certificate')) throw error;
      const cure = 'For this VIM alone, give the authority as PEM in interfaceInfo.trustedCertificates.';
      throw new Problem(error.code, `${error.message} ${cure}`);
    }
  }

  /** govmomi v0.56.2: `soapRoundTrip` in vim25/soap/client.go. A fault comes with status 500. */
  private async post(
    method: string,
    members: Body,
    { cookie, signal, secrets = [] }: CallOptions & { cookie?: string; signal?: AbortSignal } = {},
  ): Promise<{ results: Xml[]; response: HttpResponse }> {
    const { endpoint, password } = this.connection;
    const headers = { 'content-type': 'text/xml; charset=utf-8', accept: 'text/xml', soapaction: SOAP_ACTION };
    const response = await this.http.send({
      ...{ method: 'POST', url: `${endpoint}/sdk`, timeoutSeconds: this.timeoutSeconds, signal },
      headers: { ...headers, ...(cookie && { cookie }) },
      body: await envelope(method, members),
    });
    const reply = await openEnvelope(response.text);
    if (reply?.name === `${method}Response`) return { results: reply.all('returnval'), response };
    if (reply?.name !== 'Fault') throw this.unexpected(method, response);
    const words = without([password, ...secrets], reply.get('faultstring'));
    throw new Fault(method, words, reply.at('detail')?.children[0]);
  }

  private manager(content: Xml, name: string): Ref {
    const manager = content.at(name);
    if (manager) return manager.ref;
    throw new Problem('VimError', `${this.connection.endpoint} has no ${name}. Use vCenter 6.5 or later.`);
  }

  private unexpected(call: string, { status, retryAfterSeconds }: HttpResponse): Problem {
    const { id, endpoint } = this.connection;
    if (isTransient(status)) {
      const message = `${endpoint} answered ${call} with status ${status}. Check that vCenter's services are running.`;
      return new Problem('Unavailable', message, { retryAfterSeconds });
    }
    const cure = `Check interfaceInfo.endpoint of vimConnectionInfo ${id}.`;
    return new Problem('VimError', `${endpoint} did not answer ${call} as vCenter does (${status}). ${cure}`);
  }
}
