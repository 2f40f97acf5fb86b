import { claimsOf } from './external-ports.js';
import type { Intent } from './intent.js';
import { attachmentsOf, byUid, referencesOf, specsOf } from './layout.js';
import type { Kind, PortSpec, Resource, ServerSpec, Spec, Stray } from './layout.js';

export type Action =
  | { type: 'create'; spec: Spec }
  | { type: 'delete' | 'start' | 'stop'; uid: string }
  /** A stop that may fail or run out of time. */
  | { type: 'shutdown'; uid: string; timeoutSeconds?: number }
  | { type: 'reboot'; spec: ServerSpec }
  | { type: 'attach' | 'detach'; uid: string; serverUid: string }
  /** Changes the record alone. */
  | { type: 'relabel'; spec: PortSpec }
  | { type: 'purge'; stray: Stray };

/** A step starts when every earlier phase is over and the steps that it `needs`, all before it, are done. */
export interface Step {
  index: number;
  phase: number;
  needs: number[];
  label: string;
  action: Action;
}

/** What may not come back goes last, so that a failure before then can be rolled back without loss. */
const PHASE = { prepare: 0, change: 1, dropPorts: 2, dropRest: 3 };
const DROP_PHASE: Record<Kind, number> = {
  server: PHASE.change,
  port: PHASE.dropPorts,
  group: PHASE.dropRest,
  network: PHASE.dropRest,
  volume: PHASE.dropRest,
};
const NOUN: Record<Kind, string> = {
  server: 'VM',
  port: 'port',
  volume: 'volume',
  network: 'network',
  group: 'placement group',
};

type Draft = Omit<Step, 'index' | 'needs'> & { needs: Draft[] };

/** The steps from what exists to `target`, whose specs each come after those that they refer to. */
export function diff(
  present: Resource[],
  target: Spec[],
  options: Pick<Intent, 'shutdown'> & { strays?: Stray[] } = {},
): Step[] {
  const graph = new Graph(present, target);
  for (const stray of options.strays ?? []) {
    const phase = stray.kind === 'server' ? PHASE.prepare : DROP_PHASE[stray.kind];
    graph.add(phase, `delete stray ${NOUN[stray.kind]} ${stray.vimId}`, { type: 'purge', stray });
  }
  if (options.shutdown) graph.shutDown(options.shutdown.timeoutSeconds);
  graph.release();
  for (const spec of target) graph.provide(spec);
  for (const resource of present) graph.drop(resource.spec, DROP_PHASE[resource.spec.kind]);

  const drafts = graph.steps.toSorted((one, other) => one.phase - other.phase);
  const indexes = new Map(drafts.map((draft, index) => [draft, index]));
  return drafts.map((draft, index) => ({
    ...draft,
    index,
    needs: [...new Set(draft.needs.flatMap((need) => indexes.get(need) ?? []))],
  }));
}

class Graph {
  readonly steps: Draft[] = [];
  private readonly present: Map<string, Resource>;
  private readonly target: Map<string, Spec>;
  private readonly servers: ServerSpec[];
  private readonly created = new Map<string, Draft>();
  private readonly dropped = new Map<string, Draft>();
  /** The step that takes a port or volume off its server, by its uid; and that deletes a VNFC's old VM, by its id. */
  private readonly freed = new Map<string, Draft>();
  /** The last step on each server that stays. Its steps run one at a time, as a VIM refuses more. */
  private readonly latest = new Map<string, Draft>();
  /** The ports that are to go, by the addresses that they hold. */
  private readonly holders = new Map<string, PortSpec>();

  constructor(present: Resource[], target: Spec[]) {
    this.present = byUid(present);
    this.target = new Map(target.map((spec) => [spec.uid, spec]));
    this.servers = specsOf(
      'server',
      present.map(({ spec }) => spec),
    );
    for (const { spec, port } of present) {
      if (spec.kind !== 'port' || this.target.has(spec.uid)) continue;
      for (const claim of claimsOf({ ...spec, ...port })) this.holders.set(claim, spec);
    }
  }

  add(phase: number, label: string, action: Action, needs: (Draft | undefined)[] = []): Draft {
    const step = { phase, label, action, needs: needs.filter((need) => need !== undefined) };
    this.steps.push(step);
    return step;
  }

  shutDown(timeoutSeconds: number | undefined): void {
    for (const { uid, label, running } of this.servers) {
      const wanted = this.target.get(uid);
      if (!running || (wanted?.kind === 'server' && wanted.running)) continue;
      this.add(PHASE.prepare, `shut down VM ${label}`, { type: 'shutdown', uid, timeoutSeconds });
    }
  }

  /** Deletes the servers that are to go, and takes off the others what they are not to keep. */
  release(): void {
    for (const server of this.servers) {
      const wanted = this.target.get(server.uid);
      if (wanted?.kind !== 'server') {
        const step = this.drop(server, PHASE.change);
        if (step) for (const key of [server.id, ...attachmentsOf(server)]) this.freed.set(key, step);
      } else if (this.present.get(server.uid)?.built) {
        for (const uid of attachmentsOf(server).filter((held) => !attachmentsOf(wanted).includes(held))) {
          const step = this.onServer(server, `detach ${this.title(uid)}`, {
            type: 'detach',
            uid,
            serverUid: server.uid,
          });
          this.freed.set(uid, step);
        }
      }
    }
  }

  provide(spec: Spec): void {
    const existing = this.present.get(spec.uid);
    if (!existing?.built) this.create(spec);
    else if (spec.kind === 'server' && existing.spec.kind === 'server') this.adjust(existing.spec, spec);
    else if (spec.kind === 'port' && existing.spec.kind === 'port' && labelsOf(spec) !== labelsOf(existing.spec)) {
      this.add(PHASE.change, `record the new link of port ${spec.label}`, { type: 'relabel', spec });
    }
  }

  drop(spec: Spec, phase: number): Draft | undefined {
    if (this.target.has(spec.uid)) return undefined;
    const verb = spec.kind === 'port' && spec.borrowed ? 'give back' : 'delete';
    const step =
      this.dropped.get(spec.uid) ??
      this.add(phase, `${verb} ${this.title(spec.uid)}`, { type: 'delete', uid: spec.uid }, [this.freed.get(spec.uid)]);
    this.dropped.set(spec.uid, step);
    return step;
  }

  private create(spec: Spec): void {
    const needs = referencesOf(spec).flatMap((uid) => [this.created.get(uid), this.freed.get(uid)]);
    if (spec.kind === 'server') needs.push(this.freed.get(spec.id));
    if (spec.kind === 'port') {
      // A port that holds what this one needs cannot wait until the end.
      const claims = [...claimsOf(spec), ...(spec.formerly ? claimsOf({ link: spec.link, ...spec.formerly }) : [])];
      for (const holder of claims.flatMap((claim) => this.holders.get(claim) ?? []))
        needs.push(this.drop(holder, PHASE.change));
    }
    const verb = spec.kind === 'port' && spec.borrowed ? 'take over' : 'create';
    const step = this.add(PHASE.change, `${verb} ${this.title(spec.uid)}`, { type: 'create', spec }, needs);
    this.created.set(spec.uid, step);
    if (spec.kind === 'server' && !spec.running)
      this.add(PHASE.change, `stop VM ${spec.label}`, { type: 'stop', uid: spec.uid }, [step]);
  }

  private adjust(is: ServerSpec, wanted: ServerSpec): void {
    const { uid: serverUid, label } = wanted;
    const reboots = wanted.running && wanted.reboot !== undefined && wanted.reboot.token !== is.reboot?.token;
    const missing = attachmentsOf(wanted).filter((uid) => !attachmentsOf(is).includes(uid));
    // A VM in error takes no attachment, so it is rebooted first; if that ends in a new VM, the new one has them all.
    if (reboots) {
      const needs = missing.flatMap((uid) => [this.created.get(uid), this.freed.get(uid)]);
      this.onServer(is, `reboot VM ${label}`, { type: 'reboot', spec: wanted }, needs);
    }
    for (const uid of missing) {
      this.onServer(is, `attach ${this.title(uid)}`, { type: 'attach', uid, serverUid }, [
        this.created.get(uid),
        this.freed.get(uid),
      ]);
    }
    if (!reboots && is.running !== wanted.running) {
      const type = wanted.running ? 'start' : 'stop';
      this.onServer(is, `${type} VM ${label}`, { type, uid: serverUid });
    }
  }

  private onServer({ uid }: ServerSpec, label: string, action: Action, needs: (Draft | undefined)[] = []): Draft {
    const step = this.add(PHASE.change, label, action, [this.latest.get(uid), ...needs]);
    this.latest.set(uid, step);
    return step;
  }

  private title(uid: string): string {
    const spec = this.target.get(uid) ?? this.present.get(uid)?.spec;
    return spec ? `${NOUN[spec.kind]} ${spec.label}` : uid;
  }
}

/** What the NFVO calls a port's link, and the port itself. Either can change while the port stays. */
function labelsOf({ link, borrowed }: PortSpec): string {
  return link.type === 'internal'
    ? ''
    : [link.type, link.id, link.type === 'external' && link.cpdId, borrowed?.linkPortId].join();
}
