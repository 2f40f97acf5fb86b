import { claimsOf, holdingsOf, isPinned, networkOf, wishesOf } from './claims.js';
import type { Intent } from './intent.js';
import { attachmentsOf, byUid, isBorrowed, referencesOf, sparedIn, specsOf } from './layout.js';
import type { Kind, PortSpec, Resource, ServerSpec, Spec, Stray } from './layout.js';
import type { Wait } from './liveness.js';

export type Action =
  | { type: 'create'; spec: Spec }
  | { type: 'delete' | 'start' | 'stop'; uid: string }
  /** A stop that may fail or run out of time. */
  | { type: 'shutdown'; uid: string; timeoutSeconds?: number }
  | { type: 'reboot'; spec: ServerSpec }
  /** `order` lists all that the server is to hold, as a VM that is built from the record must get it. */
  | { type: 'attach' | 'detach'; uid: string; serverUid: string; order?: string[] }
  /** Changes the record alone. */
  | { type: 'relabel'; spec: PortSpec }
  | { type: 'purge'; stray: Stray }
  /** No diff gives these two: see `liveness.ts` and `vm-operation.ts`. */
  | ({ type: 'alive' } & Wait)
  | { type: 'migrate' };

/** A step starts when every earlier phase is over and the steps that it `needs`, all before it, are done. */
export interface Step {
  index: number;
  phase: number;
  needs: number[];
  label: string;
  action: Action;
}

/**
 * What disturbs no VM is made first, and what may not come back goes last, so that as many failures as possible can be
 * rolled back without loss.
 */
const PHASE = { prepare: 0, strayPorts: 1, provide: 2, change: 3, dropPorts: 4, dropRest: 5 };
const DROP_PHASE: Record<Kind, number> = {
  server: PHASE.change,
  port: PHASE.dropPorts,
  group: PHASE.dropRest,
  securityGroup: PHASE.dropRest,
  network: PHASE.dropRest,
  volume: PHASE.dropRest,
};
/** A stray VM may hold a port or a host that a step needs, and a stray port an address. */
const STRAY_PHASE: Record<Kind, number> = { ...DROP_PHASE, server: PHASE.prepare, port: PHASE.strayPorts };
export const NOUN: Record<Kind, string> = {
  server: 'VM',
  port: 'port',
  volume: 'volume',
  network: 'network',
  group: 'placement group',
  securityGroup: 'security group',
};

type Draft = Omit<Step, 'index' | 'needs'> & { needs: Draft[] };

/** The steps from what exists to `target`, whose specs each come after those that they refer to. */
export function diff(
  present: Resource[],
  target: Spec[],
  options: Pick<Intent, 'shutdown'> & { strays?: Stray[]; spared?: Set<string> } = {},
): Step[] {
  const graph = new Graph(present, target, options.spared ?? sparedIn(target));
  for (const stray of options.strays ?? []) {
    graph.add(STRAY_PHASE[stray.kind], `delete stray ${NOUN[stray.kind]} ${stray.vimId}`, { type: 'purge', stray });
  }
  if (options.shutdown) graph.shutDown(options.shutdown.timeoutSeconds);
  graph.release();
  for (const spec of target.toSorted((one, other) => rankOf(one) - rankOf(other))) graph.provide(spec);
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
  /** The step that takes a port or volume off its server, by its uid; and that deletes a VNFC's old VM, by its label. */
  private readonly freed = new Map<string, Draft>();
  /** The last step on each server that stays. Its steps run one at a time, as a VIM refuses more. */
  private readonly latest = new Map<string, Draft>();
  /** What is to go, by the addresses, segments and volumes that it holds. */
  private readonly holders = new Map<string, Spec>();
  /** By network, the steps that must be done before the VIM may choose an address there. */
  private readonly pinned = new Map<string, Draft[]>();
  /** The uids of the spared VNFCs' servers, and of all that they use. */
  private readonly untouched = new Set<string>();

  constructor(
    present: Resource[],
    target: Spec[],
    private readonly spared: Set<string>,
  ) {
    this.present = byUid(present);
    this.target = new Map(target.map((spec) => [spec.uid, spec]));
    const servers = specsOf(
      'server',
      present.map(({ spec }) => spec),
    );
    this.servers = servers.filter(({ id }) => !spared.has(id));
    for (const { id, uid } of servers) if (spared.has(id)) this.untouched.add(uid);
    for (const uid of this.untouched) {
      const spec = this.present.get(uid)?.spec;
      for (const used of spec ? referencesOf(spec) : []) this.untouched.add(used);
    }
    for (const { spec, port } of present) {
      if (this.target.has(spec.uid)) continue;
      const claims = spec.kind === 'port' ? claimsOf({ ...spec, ...port }) : holdingsOf(spec);
      for (const claim of claims) this.holders.set(claim, spec);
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
        if (step) for (const key of [server.label, ...attachmentsOf(server)]) this.freed.set(key, step);
      } else if (this.present.get(server.uid)?.built) {
        const surplus = attachmentsOf(server).filter((held) => !attachmentsOf(wanted).includes(held));
        // A VM in error gives up and takes no attachment, so its power is put right first.
        if (server.broken && (surplus.length > 0 || !rebootsTo(server, wanted))) this.power(wanted);
        for (const uid of surplus) {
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
    const vnfcId = spec.kind === 'server' ? spec.id : 'vnfcId' in spec ? spec.vnfcId : undefined;
    if (this.spared.has(vnfcId ?? '') && (spec.kind === 'server' || !existing?.built)) return;
    if (!existing?.built) this.create(spec);
    else if (spec.kind === 'server' && existing.spec.kind === 'server') this.adjust(existing.spec, spec);
    else if (spec.kind === 'port' && existing.spec.kind === 'port' && labelsOf(spec) !== labelsOf(existing.spec)) {
      this.add(PHASE.change, `record the new link of port ${spec.label}`, { type: 'relabel', spec });
    }
  }

  drop(spec: Spec, phase: number, needs: (Draft | undefined)[] = []): Draft | undefined {
    if (this.target.has(spec.uid) || this.untouched.has(spec.uid)) return undefined;
    const verb = isBorrowed(spec) ? 'give back' : 'delete';
    const step =
      this.dropped.get(spec.uid) ??
      this.add(phase, `${verb} ${this.title(spec.uid)}`, { type: 'delete', uid: spec.uid }, [
        this.freed.get(spec.uid),
        ...needs,
      ]);
    this.dropped.set(spec.uid, step);
    return step;
  }

  private create(spec: Spec): void {
    const needs = referencesOf(spec).flatMap((uid) => [this.created.get(uid), this.freed.get(uid)]);
    if (spec.kind === 'server') needs.push(this.freed.get(spec.label));
    for (const holder of wishesOf(spec).flatMap((claim) => this.holders.get(claim) ?? []))
      needs.push(this.evict(holder));
    const network = spec.kind === 'port' ? networkOf(spec.link) : '';
    const pinned = this.pinned.get(network) ?? [];
    if (!isPinned(spec)) needs.push(...pinned);

    // With nothing to take from a VM there is nothing to lose, and each VM can start as soon as its own parts are there.
    const early = this.freed.size > 0 && spec.kind !== 'server' && needs.every((need) => need?.phase !== PHASE.change);
    const verb = isBorrowed(spec) ? 'take over' : 'create';
    const phase = early ? PHASE.provide : phaseOf(spec);
    const step = this.add(phase, `${verb} ${this.title(spec.uid)}`, { type: 'create', spec }, needs);
    this.created.set(spec.uid, step);
    if (isPinned(spec)) this.pinned.set(network, [...pinned, step]);
    // One port waits for them all, and the others for that one.
    else if (pinned.length > 1) this.pinned.set(network, [step]);
    if (spec.kind === 'server' && !spec.running)
      this.add(phase, `stop VM ${spec.label}`, { type: 'stop', uid: spec.uid }, [step]);
  }

  /** What holds an address or a segment that is needed cannot wait until the end. */
  private evict(holder: Spec): Draft | undefined {
    const users = holder.kind === 'network' ? [...this.present.values()].map(({ spec }) => spec) : [];
    const ports = users.filter((spec) => referencesOf(spec).includes(holder.uid));
    return this.drop(
      holder,
      PHASE.change,
      ports.map((port) => this.drop(port, PHASE.change)),
    );
  }

  private adjust(is: ServerSpec, wanted: ServerSpec): void {
    const { uid: serverUid, label } = wanted;
    const reboots = rebootsTo(is, wanted);
    const missing = attachmentsOf(wanted).filter((uid) => !attachmentsOf(is).includes(uid));
    // A VM in error takes no attachment, so it is rebooted first; if that ends in a new VM, the new one has them all.
    if (reboots) {
      const needs = missing.flatMap((uid) => [this.created.get(uid), this.freed.get(uid)]);
      this.onServer(is, `reboot VM ${label}`, { type: 'reboot', spec: wanted }, needs);
    }
    for (const uid of missing) {
      this.onServer(is, `attach ${this.title(uid)}`, { type: 'attach', uid, serverUid, order: attachmentsOf(wanted) }, [
        this.created.get(uid),
        this.freed.get(uid),
      ]);
    }
    if (!reboots && !is.broken && is.running !== wanted.running) this.power(wanted);
  }

  private power(wanted: ServerSpec): void {
    const type = wanted.running ? 'start' : 'stop';
    this.onServer(wanted, `${type} VM ${wanted.label}`, { type, uid: wanted.uid });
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

function rebootsTo(is: ServerSpec, wanted: ServerSpec): boolean {
  return wanted.running && wanted.reboot !== undefined && wanted.reboot.token !== is.reboot?.token;
}

/** Each tier of VMs has a phase of its own, after `change` and before the next: their needs would be too many to list. */
export function phaseOf(spec: Spec): number {
  const tier = (spec.kind === 'server' && spec.tier) || 0;
  return PHASE.change + tier / (tier + 1);
}

/**
 * Ports that ask for an address come before those whose address the VIM chooses, which might get that very one. A
 * virtual address comes before both, as they list it.
 */
function rankOf(spec: Spec): number {
  if (spec.kind === 'network' || spec.kind === 'securityGroup') return 0;
  return (spec.kind === 'port' && spec.virtual ? 1 : 3) + (isPinned(spec) ? 0 : 1);
}

/** What the NFVO is told of a port and its link, all of which can change while the port stays. */
function labelsOf({ link, borrowed, management }: PortSpec): string {
  const names = link.type === 'internal' ? [] : [link.type, link.id, link.type === 'external' && link.cpdId];
  return [...names, borrowed?.linkPortId, management === true].join();
}
