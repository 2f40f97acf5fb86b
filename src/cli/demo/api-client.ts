import { Problem, type ProblemDetails } from '../../schemas/errors.js';

/** The demo is an ordinary client of the REST API. */
export class ApiClient {
  constructor(readonly url: string) {}

  async get<T>(path: string): Promise<T> {
    return (await (await this.send('GET', path)).json()) as T;
  }

  /** Returns the id at the end of the answer's `Location`. */
  async post(path: string, body: object): Promise<string> {
    return (await this.send('POST', path, body)).headers.get('location')?.split('/').pop() ?? '';
  }

  async send(method: string, path: string, body?: object): Promise<Response> {
    const zip = Buffer.isBuffer(body);
    const headers = { 'content-type': zip ? 'application/zip' : 'application/json' };
    const response = await fetch(this.url + path, {
      method,
      headers,
      body: zip ? new Uint8Array(body) : body && JSON.stringify(body),
    });
    if (response.ok) return response;
    throw new Problem(
      'Internal',
      `${method} ${path} answered ${response.status}: ${((await response.json()) as ProblemDetails).detail}`,
    );
  }
}
