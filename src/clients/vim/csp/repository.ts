import { randomUUID } from 'node:crypto';
import type { Client } from './client.js';

const ROOT = '/api/operational/repository';
const SCRIPTED = { 'x-requested-with': 'XMLHttpRequest' };
const NOT_THERE = [400, 404];

/** The host's one folder of images and day-0 files. */
export class Repository {
  constructor(private readonly client: Client) {}

  /** 200 means that it is there [avi]. */
  async has(name: string, signal: AbortSignal): Promise<boolean> {
    // A URL cannot hold these as a segment.
    if (/^\.{0,2}$/.test(name)) return false;
    return (await this.operate(name, 'get_image', signal, NOT_THERE)) === 200;
  }

  /** As text, since [csp_util] shows the call but not the form of its answer. */
  async listing(signal: AbortSignal): Promise<string> {
    const path = `${ROOT}/_operations/get_images`;
    return (await this.client.send({ method: 'POST', path, headers: SCRIPTED }, signal)).text;
  }

  /** Login, a multipart upload under the cookie, and logout [csp_util]. `name` needs no quoting. */
  async put(name: string, content: Buffer, signal: AbortSignal): Promise<void> {
    const login = await this.client.send({ method: 'POST', path: '/api/login', headers: SCRIPTED }, signal);
    const cookies = login.headers('set-cookie').map((line) => line.split(';')[0]);
    const session = { ...SCRIPTED, cookie: cookies.join('; ') };
    const boundary = randomUUID();
    const head = [
      `--${boundary}`,
      `Content-Disposition: form-data; name="file"; filename="${name}"`,
      'Content-Type: application/octet-stream',
    ];
    const body = Buffer.concat([
      Buffer.from(`${head.join('\r\n')}\r\n\r\n`),
      content,
      Buffer.from(`\r\n--${boundary}--\r\n`),
    ]);
    const headers = { ...session, 'content-type': `multipart/form-data; boundary=${boundary}` };
    try {
      await this.client.send({ method: 'POST', path: '/api/uploadfile', headers, body }, signal);
    } finally {
      await this.client.send({ method: 'POST', path: '/api/logout', headers: session }, signal).catch(() => undefined);
    }
  }

  /** No client deletes a file, so `delete_image` is inferred. Where it fails, the file is at least emptied of secrets. */
  async remove(name: string, signal: AbortSignal): Promise<void> {
    if (!(await this.has(name, signal))) return;
    const status = await this.operate(name, 'delete_image', signal, [...NOT_THERE, 405]);
    if (status >= 300 && (await this.has(name, signal))) await this.put(name, Buffer.from('\n'), signal);
  }

  private async operate(name: string, operation: string, signal: AbortSignal, expected: number[]): Promise<number> {
    const path = `${ROOT}/image/${encodeURIComponent(name)}/_operations/${operation}`;
    return (await this.client.send({ method: 'POST', path }, signal, expected)).status;
  }
}
