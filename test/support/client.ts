import { expect } from 'chai';
import { checkEtsi, withVimConnection } from './etsi.js';
import { until } from './wait.js';

export const INSTANCES = '/vnflcm/v1/vnf_instances';
export const OCCURRENCES = '/vnflcm/v1/vnf_lcm_op_occs';
export const SUBSCRIPTIONS = '/vnflcm/v1/subscriptions';
export const ALARMS = '/vnffm/v1/alarms';
export const PM_JOBS = '/vnfpm/v1/pm_jobs';
export const THRESHOLDS = '/vnfpm/v1/thresholds';
export const INDICATORS = '/vnfind/v1/indicators';
export const PACKAGES = '/vnfpkgm/v1/vnf_packages';

const RUNNING = ['STARTING', 'PROCESSING', 'ROLLING_BACK'];
const TYPES: [RegExp, string][] = [
  [/v1\/vnf_instances(\/[^/]+)?$/, 'VnfInstance'],
  [/v1\/vnf_lcm_op_occs(\/[^/]+(\/fail)?)?$/, 'VnfLcmOpOcc'],
  [/vnffm\/v1\/subscriptions(\/[^/]+)?$/, 'FmSubscription'],
  [/vnfpm\/v1\/subscriptions(\/[^/]+)?$/, 'PmSubscription'],
  [/vnfind\/v1\/(indicators\/)?subscriptions(\/[^/]+)?$/, 'VnfIndicatorSubscription'],
  [/vnffm\/v1\/(ext\/|extension\/)?alarms(\/[^/]+)?$/, 'Alarm'],
  [/v1\/pm_jobs(\/[^/]+)?$/, 'PmJob'],
  [/pm_jobs\/[^/]+\/reports(\/[^/]+)?$/, 'PerformanceReport'],
  [/v1\/thresholds(\/[^/]+)?$/, 'Threshold'],
  [/v1\/indicators(\/[^/]+){0,2}$/, 'VnfIndicator'],
  [/v1\/subscriptions(\/[^/]+)?$/, 'LccnSubscription'],
  [/v1\/vnf_packages(\/[^/]+)?$/, 'VnfPkgInfo'],
  [/v1\/grants\/[^/]+$/, 'Grant'],
];

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  body: any;
  /** The end of `Location`. */
  id: string;
}

/** An NFVO's side of the API. Every answer is checked against ETSI's schemas, and none may be a 500. */
export class Client {
  /** Each body that came back, for the tests that search them for secrets. */
  readonly seen: string[] = [];
  /** How long to wait for an operation. */
  patience = 50;

  constructor(public url: string) {}

  /** An object is sent as JSON, a Buffer as a zip, and a string as it is. */
  async send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}): Promise<Reply> {
    const raw = typeof body === 'string' || Buffer.isBuffer(body);
    const type = Buffer.isBuffer(body) ? 'application/zip' : 'application/json';
    const url = new URL(path, this.url);
    const response = await fetch(url, {
      method,
      redirect: 'manual',
      headers: { ...(body !== undefined && { 'content-type': type }), ...headers },
      body: raw || body === undefined ? (body as any) : JSON.stringify(body),
    });
    const { status } = response;
    const text = await response.text();
    const parsed = text && /json/.test(response.headers.get('content-type') ?? '') ? JSON.parse(text) : undefined;
    this.seen.push(text);
    expect(status, text).not.to.equal(500);
    if (status >= 400) {
      expect(response.headers.get('content-type')).to.match(/^application\/problem\+json/);
      expect(parsed.status).to.equal(status);
      checkEtsi('ProblemDetails', parsed);
    } else if (parsed && method !== 'PATCH') {
      const schema = TYPES.find(([pattern]) => pattern.test(url.pathname))?.[1];
      // ETSI's schema demands operationParams even in a default list, which has to leave it out.
      const lacking = Array.isArray(parsed) && schema === 'VnfLcmOpOcc' ? { operationParams: {} } : {};
      const mended = schema === 'Alarm' && url.pathname.startsWith('/ve_vnfm') ? withVimConnection : (one: any) => one;
      for (const entry of schema ? [parsed].flat() : []) checkEtsi(schema!, mended({ ...lacking, ...entry }));
    }
    return {
      status,
      headers: response.headers,
      text,
      body: parsed,
      id: response.headers.get('location')?.split('/').pop() ?? '',
    };
  }

  async expect(status: number, method: string, path: string, body?: unknown, headers?: Record<string, string>) {
    const reply = await this.send(method, path, body, headers);
    expect(reply.status, `${method} ${path}: ${reply.text}`).to.equal(status);
    if (status === 202) expect(reply.text).to.equal('');
    return reply;
  }

  /** Returns the problem's `detail`. */
  async refused(
    status: number,
    method: string,
    path: string,
    body?: unknown,
    headers?: Record<string, string>,
  ): Promise<string> {
    return (await this.expect(status, method, path, body, headers)).body.detail;
  }

  async get(path: string) {
    return (await this.expect(200, 'GET', path)).body;
  }

  async onboard(archive: Buffer) {
    const { id } = await this.expect(201, 'POST', PACKAGES, {});
    await this.expect(202, 'PUT', `${PACKAGES}/${id}/package_content`, archive);
    return this.get(`${PACKAGES}/${id}`);
  }

  async create(vnfdId: string, more: object = {}) {
    return (await this.expect(201, 'POST', INSTANCES, { vnfdId, ...more })).id;
  }

  instance(id: string) {
    return this.get(`${INSTANCES}/${id}`);
  }

  occurrence(id: string) {
    return this.get(`${OCCURRENCES}/${id}`);
  }

  /** Returns the occurrence's id. The task `modify` is a PATCH. */
  async start(instanceId: string, task: string, body: object) {
    const [method, path] = task === 'modify' ? ['PATCH', ''] : ['POST', `/${task}`];
    return (await this.expect(202, method, `${INSTANCES}/${instanceId}${path}`, body)).id;
  }

  /** Waits until the occurrence stops running, and expects it to be in `state`. */
  async settled(id: string, state = 'COMPLETED') {
    let last: any;
    const stopped = async () => !RUNNING.includes((last = await this.occurrence(id)).operationState);
    await until(() => `${last.operation} to leave ${last.operationState}`, stopped, this.patience);
    expect(last.operationState, `${last.operation}: ${last.error?.detail}`).to.equal(state);
    return last;
  }

  async run(instanceId: string, task: string, body: object, state = 'COMPLETED') {
    return this.settled(await this.start(instanceId, task, body), state);
  }

  async decide(id: string, decision: 'retry' | 'rollback' | 'fail', state?: string) {
    await this.expect(decision === 'fail' ? 200 : 202, 'POST', `${OCCURRENCES}/${id}/${decision}`);
    return this.settled(id, state ?? { retry: 'COMPLETED', rollback: 'ROLLED_BACK', fail: 'FAILED' }[decision]);
  }

  terminate(instanceId: string, state = 'COMPLETED') {
    return this.run(instanceId, 'terminate', { terminationType: 'FORCEFUL' }, state);
  }
}
