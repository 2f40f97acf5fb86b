import { Problem } from '../../../schemas/errors.js';
import type { Poll, Waiter } from '../waiter.js';
import { Fault, ignoring, isBusy, without } from './faults.js';
import type { CallOptions, Manager, Session } from './session.js';
import { refTo, typed, Xml, type Body, type Ref } from './xml.js';

/** A managed object with the properties that were asked for. One that is unset reads as empty. */
export class Entity {
  constructor(
    readonly ref: Ref,
    private readonly values: Map<string, Xml | undefined>,
  ) {}

  value(path: string): Xml {
    return this.values.get(path) ?? new Xml('val');
  }

  text(path: string): string {
    return this.value(path).text;
  }

  /** As people see it: vCenter escapes `%`, `/` and `\`. */
  get name(): string {
    return this.text('name').replace(/%(25|2f|5c)/gi, decodeURIComponent);
  }
}

/** The properties to read, by the type of object. A type includes its subtypes. */
export type Wanted = Record<string, string[]>;

const PAGE_SIZE = 500;

/** Reads properties and runs tasks. */
export class Client {
  constructor(
    readonly session: Session,
    private readonly waiter: Waiter,
  ) {}

  /** Absent if there is no such object. */
  async read(ref: Ref, paths: string[], signal: AbortSignal): Promise<Entity | undefined> {
    const found = await this.readAll([ref], { [ref.type]: paths }, signal).catch(ignoring('ManagedObjectNotFound'));
    return found?.[0];
  }

  /** Those that exist. */
  async readAll(refs: Ref[], wanted: Wanted, signal: AbortSignal): Promise<Entity[]> {
    const objects = refs.map((ref) => ({ obj: refTo(ref) }));
    return objects.length === 0 ? [] : this.retrieve(objects, wanted, signal);
  }

  /** All in a folder and its subfolders. */
  under(folder: Ref, wanted: Wanted, signal: AbortSignal): Promise<Entity[]> {
    const step = { name: 'down', type: 'Folder', path: 'childEntity', skip: false, selectSet: { name: 'down' } };
    return this.retrieve([{ obj: refTo(folder), skip: true, selectSet: typed('TraversalSpec', step) }], wanted, signal);
  }

  /** All that one property of an object refers to. */
  across(from: Ref, path: string, wanted: Wanted, signal: AbortSignal): Promise<Entity[]> {
    const selectSet = typed('TraversalSpec', { type: from.type, path, skip: false });
    return this.retrieve([{ obj: refTo(from), skip: true, selectSet }], wanted, signal);
  }

  /** Starts a task and gives its result, or throws its fault. govmomi v0.56.2: `TaskInfo` in vim25/types/types.go. */
  async run(
    target: Ref | Manager,
    method: string,
    members: Body,
    signal: AbortSignal,
    options: CallOptions = {},
  ): Promise<Xml> {
    const [task = new Xml('')] = await this.session.call(target, method, members, signal, options);
    const ended = async (): Promise<Xml | 'forgotten' | false> => {
      const info = (await this.read(task.ref, ['info'], signal))?.value('info');
      return info ? ['success', 'error'].includes(info.get('state')) && info : 'forgotten';
    };
    const goal = `vCenter's ${task.text} (${method})`;
    // The first look spares a quick task the wait. If it fails, the later ones say why.
    const info = (await ended().catch(() => false as const)) || (await this.waiter.until(goal, ended, signal));
    if (info === 'forgotten') {
      throw new Problem('Unavailable', `${goal} is no longer known, as happens when vCenter restarts. Try again.`);
    }
    if (info.get('state') === 'success') return info.at('result') ?? new Xml('result');
    throw new Fault(method, without(options.secrets ?? [], info.get('error.localizedMessage')), info.at('error.fault'));
  }

  /** Repeats a step that reads and then acts, until it gives a result. Meeting a busy object is no failure. */
  async settle<T>(
    goal: string,
    step: (poll: Poll) => Promise<T | false | undefined>,
    signal: AbortSignal,
    atLeastSeconds?: number,
  ): Promise<T> {
    const first = await step({ thorough: true, overdue: false }).catch((error: unknown) => {
      if (isBusy(error)) return undefined;
      throw error;
    });
    if (first) return first;
    return this.waiter.until(goal, step, signal, atLeastSeconds);
  }

  /** govmomi v0.56.2: `RetrieveProperties` in property/collector.go, and `PropertyFilterSpec` in types.go. */
  private async retrieve(objectSet: Body[], wanted: Wanted, signal: AbortSignal): Promise<Entity[]> {
    const propSet = Object.entries(wanted).map(([type, pathSet]) => ({ type, pathSet }));
    const specSet = { propSet, objectSet, reportMissingObjectsInResults: true };
    const ask = (method: string, members: Body): Promise<Xml[]> =>
      this.session.call('propertyCollector', method, members, signal);

    const objects: Xml[] = [];
    let [page] = await ask('RetrievePropertiesEx', { specSet, options: { maxObjects: PAGE_SIZE } });
    while (page) {
      objects.push(...page.all('objects'));
      const token = page.get('token');
      if (!token) break;
      [page] = await ask('ContinueRetrievePropertiesEx', { token }).catch((error: unknown) => {
        // A token dies with its session.
        ignoring('InvalidArgument', 'InvalidProperty')(error);
        throw new Problem('Unavailable', 'vCenter dropped a list before its last page was read. Try again.');
      });
    }
    return objects.flatMap((object) => {
      const faults = object.all('missingSet').flatMap((one) => one.at('fault.fault') ?? []);
      const ref = object.at('obj')?.ref;
      if (!ref || faults.some(({ kind }) => kind === 'ManagedObjectNotFound')) return [];
      // What could not be read must not pass for unset.
      if (faults[0]) throw new Fault(`to read ${ref.id}`, '', faults[0]);
      return new Entity(ref, new Map(object.all('propSet').map((one) => [one.get('name'), one.at('val')])));
    });
  }
}
