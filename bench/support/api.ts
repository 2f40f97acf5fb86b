import { INSTANCES, OCCURRENCES, PACKAGES } from '../../test/support/client.js';
import { poll } from './timing.js';

export const RUNNING = ['STARTING', 'PROCESSING', 'ROLLING_BACK'];

/** An NFVO's side of the API. The tests' client checks and keeps every answer, which would be timed along. */
export class Api {
  constructor(readonly url: string) {}

  /** The answer's body is not read yet. */
  async send(method: string, path: string, body?: object) {
    const zip = Buffer.isBuffer(body);
    const response = await fetch(this.url + path, {
      method,
      headers: body && { 'content-type': zip ? 'application/zip' : 'application/json' },
      body: zip ? new Uint8Array(body) : body && JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${await response.text()}`);
    return response;
  }

  async get(path: string): Promise<any> {
    return (await this.send('GET', path)).json();
  }

  async onboard(archive: Buffer) {
    await this.send('PUT', `${PACKAGES}/${await this.post(PACKAGES, {})}/package_content`, archive);
  }

  create(vnfdId: string) {
    return this.post(INSTANCES, { vnfdId });
  }

  /** Returns the occurrence's id. */
  start(instanceId: string, task: string, request: object) {
    return this.post(`${INSTANCES}/${instanceId}/${task}`, request);
  }

  /** Throws if the occurrence stops in any other state. */
  completed(occurrenceId: string, everyMs = 200) {
    return poll(`occurrence ${occurrenceId} to end`, everyMs, async () => {
      const { operation, operationState, error } = await this.get(`${OCCURRENCES}/${occurrenceId}`);
      if (RUNNING.includes(operationState)) return false;
      if (operationState !== 'COMPLETED') throw new Error(`${operation} is ${operationState}: ${error?.detail}`);
      return true;
    });
  }

  async run(instanceId: string, task: string, request: object) {
    await this.completed(await this.start(instanceId, task, request));
  }

  private async post(path: string, body: object) {
    const response = await this.send('POST', path, body);
    await response.arrayBuffer();
    return response.headers.get('location')!.split('/').pop()!;
  }
}
