import type { Site } from './cluster/member.js';
import { within } from './patience.js';
import type { Secrets } from './secrets.js';

export const INSTANCES = '/vnflcm/v1/vnf_instances';
export const OCCURRENCES = '/vnflcm/v1/vnf_lcm_op_occs';
export const SUBSCRIPTIONS = '/vnflcm/v1/subscriptions';

export interface Reply {
  /** 0 if no whole answer came, so that the request may or may not have taken effect. */
  status: number;
  body?: any;
  /** The end of `Location`. */
  id?: string;
}

/** A read that takes longer is asked of the other process. */
const READ_MS = 15_000;

/** The public API, behind a balancer that takes its processes in turn. */
export class Api {
  private turn = 0;
  private token = '';

  constructor(
    private readonly urls: string[],
    private readonly login: { name: string; password: string },
    private readonly secrets: Secrets,
    private readonly site: Site,
  ) {}

  /** Sends it once. Beside the `expected` statuses, only 503 with `Retry-After` is no violation. */
  async send(method: string, path: string, body: object | undefined, expected: number[]): Promise<Reply> {
    const url = this.urls[this.turn++ % this.urls.length]!;
    const signal = AbortSignal.timeout(method === 'GET' ? READ_MS : this.site.patience * 1000);
    let response: Response, text: string;
    try {
      this.token ||= await this.logIn(url, signal);
      const headers = { authorization: `Bearer ${this.token}`, ...(body && { 'content-type': 'application/json' }) };
      response = await fetch(url + path, { method, headers, signal, redirect: 'manual', body: JSON.stringify(body) });
      text = await response.text();
    } catch {
      return { status: 0 };
    }
    const { status, headers } = response;
    const { journal } = this.site;
    if (status === 401 && /expired/.test(text)) this.token = '';
    else if (!expected.includes(status) && !(status === 503 && headers.has('retry-after')))
      journal.report({ rule: 'answer', detail: `${method} ${path} answered ${status}: ${text}` });
    for (const name of this.secrets.foundIn(text))
      journal.report({ rule: 'secret', detail: `An answer of the API holds ${name}.` });
    return { status, body: text ? JSON.parse(text) : undefined, id: headers.get('location')?.split('/').pop() };
  }

  /** Sends it until it gets one of the `expected` statuses. */
  async insist(method: string, path: string, body: object | undefined, expected: number[]): Promise<Reply> {
    const reply = await within(this.site.patience, async () => {
      const one = await this.send(method, path, body, expected);
      return expected.includes(one.status) && one;
    });
    if (!reply) throw new Error(`${method} ${path} got no usable answer in ${this.site.patience} s.`);
    return reply;
  }

  /** Gives nothing for a 404. */
  async get(path: string): Promise<any> {
    const { status, body } = await this.insist('GET', path, undefined, [200, 404]);
    return status === 200 ? body : undefined;
  }

  /** Whole, and oldest first. */
  async occurrences(instanceId?: string): Promise<any[]> {
    const filter = instanceId ? `&filter=(eq,vnfInstanceId,${instanceId})` : '';
    const all: any[] = await this.get(`${OCCURRENCES}?all_fields${filter}`);
    return all.sort((one, other) => one.startTime.localeCompare(other.startTime));
  }

  private async logIn(url: string, signal: AbortSignal): Promise<string> {
    const response = await fetch(`${url}/oauth2/token`, {
      method: 'POST',
      signal,
      headers: { authorization: `Basic ${btoa(`${this.login.name}:${this.login.password}`)}` },
      body: new URLSearchParams({ grant_type: 'client_credentials' }),
    });
    const { access_token: token } = (await response.json()) as { access_token?: string };
    if (!token) throw new Error(`The login answered ${response.status}.`);
    return this.secrets.add('a token of the API', token);
  }
}
