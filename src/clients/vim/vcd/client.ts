import { listOf, Problem } from '../../../schemas/errors.js';
import type { Connection } from './connection.js';
import { Refusal, refusalOf, unreadable } from './refusals.js';
import type { Session } from './session.js';
import { build, parse, type Element } from './xml.js';

// Comments in this folder cite VMware's clients, govcd (github.com/vmware/go-vcloud-director at eb95cac) and pyvcloud
// 23.0.4, and its schemas (github.com/vmware/vcd-api-schemas at 355a581).

/** A call that changes something. */
export interface Call {
  /** Completes "vCloud Director did not …". */
  what: string;
  method: 'POST' | 'PUT' | 'DELETE';
  /** A path, or an `href` of the VIM's. */
  to: string;
  /** `type` is the T of `application/vnd.vmware.vcloud.T+xml`. */
  body?: { type: string; xml: Element };
  secret?: boolean;
}

const PAGE_SIZE = 128;

/** The vCloud API, within one VDC. */
export class Client {
  private vdcId?: string;

  constructor(
    private readonly connection: Connection,
    private readonly session: Session,
  ) {}

  /** Only the path of an `href` is used, so the token never goes to another host, whatever the VIM calls itself. */
  url(href: string): string {
    const { origin } = this.connection;
    if (!URL.canParse(href, origin)) throw unreadable('a call');
    const { pathname, search } = new URL(href, origin);
    return `${origin}${pathname}${search}`;
  }

  async get(href: string, signal: AbortSignal): Promise<Element> {
    return this.send({ what: `show ${new URL(this.url(href)).pathname}`, method: 'GET', to: href }, signal);
  }

  /** Undefined if it is gone. */
  async find(href: string, signal: AbortSignal): Promise<Element | undefined> {
    try {
      return await this.get(href, signal);
    } catch (error) {
      if (error instanceof Refusal && error.missing) return undefined;
      throw error;
    }
  }

  async send(call: Omit<Call, 'method'> & { method: Call['method'] | 'GET' }, signal: AbortSignal): Promise<Element> {
    const { what, method, to, body, secret } = call;
    const headers = body && { 'content-type': mediaType(body.type) };
    const url = this.url(to);
    const response = await this.session.send({ method, url, headers, body: body && build(body.xml) }, signal);
    const reply = await parse(response.text);
    if (response.status >= 300) throw refusalOf(what, reply, response, secret);
    if (!reply) throw unreadable(`${method} ${new URL(url).pathname}`);
    return reply;
  }

  /**
   * All pages of a typed query: pyvcloud's client.py, `_build_query_uri` and `_iterator`. A filter's own syntax has
   * no dependable escape, so it is given only text of ours, and users' names are compared on this side.
   */
  async query(type: string, filter: string | undefined, signal: AbortSignal): Promise<Element[]> {
    const search = new URLSearchParams({ type, format: 'records', pageSize: String(PAGE_SIZE), sortAsc: 'name' });
    if (filter) search.set('filter', filter);
    const records = new Map<string, Element>();
    for (let next: string | undefined = `/api/query?${search.toString()}`; next;) {
      const page = await this.get(next, signal);
      if (page.name !== 'QueryResultRecords') throw unreadable(`the query for ${type}`);
      const known = records.size;
      for (const record of page.children) if (record.name !== 'Link') records.set(record.attribute('href'), record);
      next = records.size > known ? linkOf(page, 'nextPage') : undefined;
    }
    return [...records.values()];
  }

  /** Those of the connection's VDC. */
  async queryVdc(type: string, filter: string | undefined, signal: AbortSignal): Promise<Element[]> {
    const vdc = uuidIn(await this.vdcPath(signal));
    return (await this.query(type, filter, signal)).filter((record) => uuidIn(record.attribute('vdc')) === vdc);
  }

  /** From API 33.0 an organisation lists its VDCs by a query: pyvcloud's org.py, `get_vdc`. */
  async vdcPath(signal: AbortSignal): Promise<string> {
    this.vdcId ??= await this.findVdc(signal);
    return `/api/vdc/${this.vdcId}`;
  }

  async vdc(signal: AbortSignal): Promise<Element> {
    return this.get(await this.vdcPath(signal), signal);
  }

  private async findVdc(signal: AbortSignal): Promise<string> {
    const { id, org, vdc } = this.connection;
    const all = await this.query('orgVdc', undefined, signal);
    const found = all.find((one) => one.attribute('name') === vdc || uuidIn(one.attribute('href')) === uuidIn(vdc));
    if (found) return uuidIn(found.attribute('href'));
    throw new Problem(
      'VimResourceMissing',
      `The organisation ${org} has no VDC ${vdc}. In accessInfo.vim_vdc of vimConnectionInfo ${id}, name one of: ` +
        `${listOf(all.map((one) => one.attribute('name')))}.`,
    );
  }
}

function mediaType(type: string): string {
  return `application/vnd.vmware.vcloud.${type}+xml`;
}

export function linkOf(entity: Element, rel: string, type?: string): string | undefined {
  const fits = ({ attributes }: Element): boolean =>
    attributes.rel === rel && (type === undefined || attributes.type === mediaType(type));
  return entity.all('Link').find(fits)?.attributes.href;
}

/** The UUID that ends an `href` or a URN, or else nothing. */
export function uuidIn(text: string): string {
  return /(?:^|[-:/])([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i.exec(text)?.[1]?.toLowerCase() ?? '';
}

export function urn(kind: string, href: string): string {
  return `urn:vcloud:${kind}:${uuidIn(href)}`;
}
