import {
  GridFSBucket,
  type ClientSession,
  type Collection,
  type Db,
  type Filter,
  type MongoClient,
  type ObjectId,
} from 'mongodb';
import { SharedReads } from '../schemas/sharing.js';
import type { AgentDoc } from './agents.js';
import type * as Doc from './documents.js';
import type { MonitorDoc } from './monitors.js';
import type * as FmPm from './fm-pm-documents.js';
import { StoreTimeout, within } from './outages.js';
import type { Sealer } from './sealing.js';

/** Pass it as the options of each MongoDB call that belongs to the transaction. */
export interface Tx {
  session: ClientSession;
}

const TRANSACTION_MS = 20_000;

/** MongoDB's collections. The files beside this one hold what is done with them. */
export class Store {
  readonly instances: Collection<Doc.InstanceDoc>;
  readonly occurrences: Collection<Doc.OccurrenceDoc>;
  readonly plans: Collection<Doc.PlanDoc>;
  readonly steps: Collection<Doc.StepDoc>;
  readonly resources: Collection<Doc.ResourceDoc>;
  readonly layouts: Collection<Doc.LayoutDoc>;
  readonly day0: Collection<Doc.Day0Doc>;
  readonly searchables: Collection<Doc.SearchableDoc>;
  readonly connectors: Collection<Doc.ConnectorDoc>;
  readonly clients: Collection<Doc.ClientDoc>;
  readonly monitors: Collection<MonitorDoc>;
  readonly agents: Collection<AgentDoc>;
  readonly sweeps: Collection<Doc.SweepDoc>;
  readonly subscriptions: Collection<Doc.SubscriptionDoc>;
  readonly outbox: Collection<Doc.OutboxDoc>;
  readonly alarms: Collection<FmPm.AlarmDoc>;
  readonly kpis: Collection<FmPm.KpiDoc>;
  readonly pmJobs: Collection<FmPm.PmJobDoc>;
  readonly pmValues: Collection<FmPm.PmValueDoc>;
  readonly pmReportParts: Collection<FmPm.PmReportPartDoc>;
  readonly thresholds: Collection<FmPm.ThresholdDoc>;
  readonly descriptors: Collection<Doc.DescriptorDoc>;
  readonly packages: Collection<Doc.PackageDoc>;
  readonly fetchedPackages: Collection<Doc.FetchedPackageDoc>;
  readonly meta: Collection<Doc.MetaDoc>;
  readonly packageFiles: GridFSBucket;

  /** Told of each piece of mail that a committed transaction left. The sweeper makes up for lost calls. */
  onMail: (subscriptionId: string, mailId: ObjectId) => void = () => undefined;
  /** Told of each change of state that this process has committed. */
  onTransition: (occurrence: Doc.OccurrenceDoc) => void = () => undefined;
  private readonly reads = new SharedReads<{ _id: string }[], string[]>(0);
  private readonly afterwards = new WeakMap<Tx, (() => void)[]>();

  constructor(
    readonly client: MongoClient,
    readonly db: Db,
    readonly sealer: Sealer,
  ) {
    this.instances = db.collection('instances');
    this.occurrences = db.collection('occurrences');
    this.plans = db.collection('plans');
    this.steps = db.collection('steps');
    this.resources = db.collection('resources');
    this.layouts = db.collection('layouts');
    this.day0 = db.collection('day0');
    this.searchables = db.collection('searchables');
    this.connectors = db.collection('connectors');
    this.clients = db.collection('clients');
    this.monitors = db.collection('monitors');
    this.agents = db.collection('agents');
    this.sweeps = db.collection('sweeps');
    this.subscriptions = db.collection('subscriptions');
    this.outbox = db.collection('outbox');
    this.alarms = db.collection('alarms');
    this.kpis = db.collection('kpis');
    this.pmJobs = db.collection('pmJobs');
    this.pmValues = db.collection('pmValues');
    this.pmReportParts = db.collection('pmReportParts');
    this.thresholds = db.collection('thresholds');
    this.descriptors = db.collection('descriptors');
    this.packages = db.collection('packages');
    this.fetchedPackages = db.collection('fetchedPackages');
    this.meta = db.collection('meta');
    this.packageFiles = new GridFSBucket(db, { bucketName: 'packageFiles' });
  }

  /**
   * The documents with these ids. Outside a transaction, callers at the same time share one query, and so may share a
   * document: none may change it.
   */
  async byIds<T extends { _id: string }>(collection: Collection<T>, ids: string[], tx?: Tx): Promise<T[]> {
    const read = (lists: string[][]): Promise<T[]> => {
      const all = [...new Set(lists.flat())];
      const filter = { _id: all.length === 1 ? all[0] : { $in: all } } as Filter<T>;
      return collection.find<T>(filter, tx).toArray();
    };
    if (tx) return read([ids]);
    const wanted = new Set(ids);
    const found = (await this.reads.join(collection.collectionName, ids, read)) as T[];
    return found.filter(({ _id }) => wanted.has(_id));
  }

  async byId<T extends { _id: string }>(collection: Collection<T>, id: string, tx?: Tx): Promise<T | null> {
    return (await this.byIds(collection, [id], tx))[0] ?? null;
  }

  /** `work` is run again after a conflict, so it may have no effect outside MongoDB. */
  async transaction<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
    const giveUpAt = Date.now() + TRANSACTION_MS;
    let effects: (() => void)[] = [];
    const attempt = (session: ClientSession): Promise<T> => {
      // The driver would go on for two minutes, long after its caller has been answered.
      if (Date.now() > giveUpAt) throw new StoreTimeout();
      const tx = { session };
      this.afterwards.set(tx, (effects = []));
      return work(tx);
    };
    const result = await within(
      TRANSACTION_MS,
      this.client.withSession((session) => session.withTransaction(attempt)),
    );
    for (const effect of effects) effect();
    return result;
  }

  afterCommit(tx: Tx, effect: () => void): void {
    this.afterwards.get(tx)?.push(effect);
  }

  async ping(): Promise<void> {
    await within(2000, this.db.command({ ping: 1 }));
  }

  close(): Promise<void> {
    return this.client.close();
  }
}
