import type { Filter } from '@aws-sdk/client-ec2';
import { isProblem } from '../../../schemas/errors.js';
import type { Http } from '../../http/http.js';
import type { Marker } from '../driver.js';
import { LoginLatch } from '../login-latch.js';
import { carrying, MARKER_KEY, markerText, OWNER_KEY, type Marked } from '../markers.js';
import { abortable, SharedReads } from '../../../schemas/sharing.js';
import type { Poll, Waiter } from '../waiter.js';
import type { Action, Input, Output } from './calls.js';
import type { Connection } from './connection.js';
import { isRefusal, problemOf } from './refusals.js';
import { openSdk, type Send } from './sdk.js';
import { markerOf, type Tagged } from './tags.js';

export type Filters = Record<string, string[]>;
export type Row<T> = T & Marked;

/** How the resources of one kind are read. */
export interface Kind<T> {
  noun: string;
  /** Keeps its reads from being shared with those of another kind that has the same noun. */
  topic?: string;
  /** The filter that takes ids. Unlike the parameter for them, it does not fail the whole call over one that is gone. */
  idFilter: string;
  describe(ec2: Ec2, Filters: Filter[], signal: AbortSignal): Promise<T[]>;
  idOf(item: T): string | undefined;
  /** EC2 keeps no such time for most kinds. */
  createdAt?(item: T): Date | undefined;
}

const MAX_REMEMBERED = 2000;

/** One account in one region. There is no login to renew: each request is signed. */
export class Ec2 {
  private send?: Promise<Send>;
  private proof?: Promise<unknown>;
  private readonly latch = new LoginLatch();
  private readonly reads = new SharedReads<unknown[]>();
  private readonly deleted = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
    private readonly waiter: Waiter,
  ) {}

  async call<A extends Action>(action: A, input: Input<A>, signal: AbortSignal): Promise<Output<A>> {
    signal.throwIfAborted();
    try {
      await abortable((this.proof ??= this.prove()), signal);
      return await this.request(action, input, signal);
    } catch (error) {
      if (isProblem(error, 'VimLoginFailed')) this.proof = undefined;
      throw error;
    }
  }

  /** API_DescribeAvailabilityZones. One small call tries the key for all, so that a wrong one is sent only once. */
  private prove(): Promise<unknown> {
    const proof = this.latch.attempt(() => this.request('DescribeAvailabilityZones', {}, new AbortController().signal));
    proof.catch(() => (this.proof = undefined));
    return proof;
  }

  private async request<A extends Action>(action: A, input: Input<A>, signal: AbortSignal): Promise<Output<A>> {
    try {
      const send = await (this.send ??= openSdk(this.connection, this.http, this.timeoutSeconds));
      return (await send(action, input, signal)) as Output<A>;
    } catch (error) {
      signal.throwIfAborted();
      const { secretAccessKey, sessionToken } = this.connection.credentials;
      const secrets = [secretAccessKey, sessionToken, (input as { UserData?: string }).UserData];
      throw problemOf(
        action,
        error,
        secrets.flatMap((secret) => secret || []),
      );
    }
  }

  /** A page may be empty and still have a successor. */
  async pages<A extends Action>(action: A, input: Input<A>, signal: AbortSignal): Promise<Output<A>[]> {
    const pages: Output<A>[] = [];
    let NextToken: string | undefined;
    do {
      const page = await this.call(action, { ...input, NextToken }, signal);
      pages.push(page);
      NextToken = (page as { NextToken?: string }).NextToken || undefined;
    } while (NextToken);
    return pages;
  }

  async list<T extends Tagged>(kind: Kind<T>, filters: Filters, signal: AbortSignal): Promise<Row<T>[]> {
    const items = await kind.describe(this, filtersOf(filters), signal);
    return items.map((item) => ({
      ...item,
      id: kind.idOf(item) ?? '',
      marker: markerOf(item),
      created: kind.createdAt?.(item)?.toISOString() ?? '',
    }));
  }

  /** Reads that fall together share one call, which keeps a big VNF's polls under the account's request rate. */
  async get<T extends Tagged>(kind: Kind<T>, id: string, signal: AbortSignal): Promise<Row<T> | undefined> {
    const read = (ids: string[], stop: AbortSignal): Promise<Row<T>[]> =>
      this.list(kind, { [kind.idFilter]: ids }, stop);
    const rows = (await this.reads.join(kind.topic ?? kind.noun, id, read, signal)) as Row<T>[];
    return rows.find((row) => row.id === id);
  }

  /** What carries this marker or, without `uid`, any of this owner's. */
  async marked<T extends Tagged>(
    kind: Kind<T>,
    { owner, uid }: Pick<Marker, 'owner'> & Partial<Marker>,
    signal: AbortSignal,
  ): Promise<Row<T>[]> {
    const [key, value] = uid === undefined ? [OWNER_KEY, owner] : [MARKER_KEY, markerText({ owner, uid })];
    return carrying({ owner, uid }, await this.list(kind, { [`tag:${key}`]: [value] }, signal));
  }

  /** Looks at once, and then polls. */
  async until<T>(
    goal: string,
    look: (poll: Poll) => Promise<T | false | undefined>,
    signal: AbortSignal,
    atLeastSeconds?: number,
  ): Promise<T> {
    const first = await look({ thorough: true, overdue: false }).catch((error: unknown) => {
      if (!isProblem(error, 'Unavailable')) throw error;
    });
    return first || this.waiter.until(goal, look, signal, atLeastSeconds);
  }

  /**
   * For a call that is safe to repeat. For a while, EC2 may refuse it on the strength of an old state: that something
   * new does not exist, or that something freed is in use (Developer Guide, eventual-consistency.html).
   */
  async patiently<T extends object>(stale: RegExp, call: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const attempt = (overdue: boolean): Promise<T | undefined> =>
      call().catch((error: unknown) => {
        if (overdue || !isRefusal(error, stale)) throw error;
        if (error.message.match(/\b[a-z]+-[0-9a-f]{8,}/g)?.some((id) => this.hasDeleted(id))) throw error;
        return undefined;
      });
    const again = async ({ thorough, overdue }: Poll): Promise<T | false | undefined> => thorough && attempt(overdue);
    return (await attempt(false)) ?? this.waiter.until('EC2 to catch up with its last changes', again, signal);
  }

  /** This only saves waiting to see whether an id is gone or not yet shown. */
  noteDeleted(id: string): void {
    const [oldest] = this.deleted.add(id);
    if (this.deleted.size > MAX_REMEMBERED && oldest) this.deleted.delete(oldest);
  }

  hasDeleted(id: string): boolean {
    return this.deleted.has(id);
  }
}

/** In a filter's value, `*` and `?` are wildcards unless they follow a backslash. */
export function filtersOf(filters: Filters): Filter[] {
  const literal = (value: string): string => value.replace(/[*?\\]/g, '\\$&');
  return Object.entries(filters).map(([Name, values]) => ({ Name, Values: values.map(literal) }));
}
