import { isProblem } from '../../../schemas/errors.js';
import { Recent } from '../../recent.js';
import type { Marker } from '../driver.js';
import { markerText } from '../markers.js';
import { isBusy, runningTasks, type Changes, type Goal, type Move, type Progress } from './changes.js';
import type { Call, Client } from './client.js';
import { entriesIn, erasing, newKey, writing, type Entries } from './entries.js';
import { STATUS, undeploying } from './vms.js';
import { element, leaf, type Element } from './xml.js';

const NAME_PREFIX = 'durable-vnfm-';
/** The second half of the vApp's own marker. */
export const VAPP_UID = 'vapp';
/** A `closing` entry that has held up a create for this long, with no task running, is a dead worker's. */
const CLOSING_MS = 20_000;

/** A VNF's vApp, as it was just read. */
export interface VApp {
  href: string;
  xml: Element;
  vms: Element[];
  entries: Entries;
}

/**
 * Each VNF has one vApp, made with its first resource and deleted with its last. Its name, which a VDC allows only
 * once, keeps two workers from making two.
 *
 * Nothing makes a delete depend on the vApp being empty. So the deleter writes a `closing` entry and then looks for
 * resources, while a creator adds its resource and then looks for that entry: at least one of them sees the other.
 */
export class VApps {
  private readonly known = new Recent<{ href?: string }>(10_000);

  constructor(
    private readonly client: Client,
    private readonly changes: Changes,
  ) {}

  async read(owner: string, signal: AbortSignal): Promise<VApp | undefined> {
    const known = this.known.get(owner, () => ({}));
    const remembered = known.href && (await this.at(known.href, signal));
    if (remembered) return remembered;
    const [record] = await this.client.queryVdc('vApp', `name==${NAME_PREFIX}${owner}`, signal);
    known.href = record?.attribute('href');
    return known.href ? this.at(known.href, signal) : undefined;
  }

  /** The metadata is read first, so a VM that has an entry and is not in `vms` is really gone. */
  async at(href: string, signal: AbortSignal): Promise<VApp | undefined> {
    const metadata = await this.client.find(`${href}/metadata`, signal);
    const xml = metadata && (await this.client.find(href, signal));
    return xml && { href, xml, vms: xml.all('Children/Vm'), entries: entriesIn(metadata) };
  }

  /** As `read`, once the tasks that are running now have ended: one may be a create whose reply was lost. */
  async settled(owner: string, signal: AbortSignal): Promise<VApp | undefined> {
    const href = (await this.read(owner, signal))?.href;
    if (!href) return undefined;
    let awaited: string[] | undefined;
    const look = async (): Promise<boolean> => {
      const xml = await this.client.find(href, signal);
      const running = xml ? runningTasks(xml) : [];
      awaited = (awaited ?? running).filter((task) => running.includes(task));
      return awaited.length === 0;
    };
    await this.changes.until(`finish the tasks of vApp ${NAME_PREFIX}${owner}`, look, signal);
    return this.at(href, signal);
  }

  /** Changes a vApp that may be gone. */
  change(
    goal: Goal & { owner: string },
    next: (vApp: VApp, progress: Progress) => Move | Promise<Move>,
    signal: AbortSignal,
    ifGone = (): Move => 'done',
  ): Promise<void> {
    const step = async (progress: Progress): Promise<Move> => {
      const vApp = await this.read(goal.owner, signal);
      return vApp ? next(vApp, progress) : ifGone();
    };
    return this.changes.converge(goal, step, signal);
  }

  /** Adds a resource, and the vApp too if need be. It is done only once nobody is about to delete the vApp. */
  async add(
    goal: Goal & { owner: string },
    next: (vApp: VApp, progress: Progress) => Move | Promise<Move>,
    signal: AbortSignal,
  ): Promise<void> {
    const compose = composing(await this.client.vdcPath(signal), { owner: goal.owner, uid: VAPP_UID });
    const firstSeen = new Map<string, number>();
    const step = async (vApp: VApp, progress: Progress): Promise<Move> => {
      if (isBusy(vApp.xml)) return 'wait';
      if (vApp.xml.attribute('status') === STATUS.failed && isEmpty(vApp)) {
        if (progress.refusal) throw progress.refusal;
        return deleting(vApp);
      }
      const [closing] = vApp.entries.closing.keys();
      if (closing === undefined) return next(vApp, progress);
      const since = firstSeen.get(closing) ?? performance.now();
      firstSeen.set(closing, since);
      return performance.now() - since < CLOSING_MS ? 'wait' : erasing(vApp.href, 'closing', closing);
    };
    try {
      await this.change(goal, step, signal, () => compose);
    } catch (error) {
      // If this fails too, `networks.list` shows the empty vApp, and the first error is the one that helps.
      if (isProblem(error) && !isProblem(error, 'Unavailable', 'VimTimeout', 'VimLoginFailed'))
        await this.tidy(goal.owner, signal).catch(() => undefined);
      throw error;
    }
  }

  /** Deletes the vApp if nothing is left in it. */
  async tidy(owner: string, signal: AbortSignal): Promise<void> {
    const key = newKey();
    const next = (vApp: VApp): Move => {
      const announced = vApp.entries.closing.has(key);
      if (!isEmpty(vApp)) return announced ? erasing(vApp.href, 'closing', key) : 'done';
      if (isBusy(vApp.xml)) return 'wait';
      if (vApp.xml.attribute('status') === STATUS.failed) return deleting(vApp);
      if (vApp.xml.attribute('deployed') === 'true') return undeploying(vApp.xml, 'powerOff');
      return announced ? deleting(vApp) : writing(vApp.href, 'mark the vApp as closing', ['closing', key, true]);
    };
    await this.change({ what: `delete the empty vApp ${NAME_PREFIX}${owner}`, owner }, next, signal);
  }
}

export function isEmpty({ vms, entries: { network, port, group } }: VApp): boolean {
  return vms.length + network.size + port.size + group.size === 0;
}

/** govcd/vdc.go, `CreateRawVApp`. A lease of 0 never ends (pyvcloud's vapp.py, `set_lease`); any other stops the VNF. */
function composing(vdcPath: string, marker: Marker): Call {
  const name = `${NAME_PREFIX}${marker.owner}`;
  const leases = [leaf('ovf:Info', 'Leases'), leaf('DeploymentLeaseInSeconds', 0), leaf('StorageLeaseInSeconds', 0)];
  const xml = element(
    'ComposeVAppParams',
    { name, deploy: 'false', powerOn: 'false' },
    leaf('Description', markerText(marker)),
    element('InstantiationParams', {}, element('LeaseSettingsSection', {}, leases)),
  );
  const body = { type: 'composeVAppParams', xml };
  return { what: `create the vApp ${name}`, method: 'POST', to: `${vdcPath}/action/composeVApp`, body };
}

/** As in govcd, the vApp's name and description are repeated, since a recompose sets them too. */
export function recomposing({ href, xml: vApp }: VApp, what: string, ...items: Element[]): Call {
  const attributes = { name: vApp.attribute('name'), deploy: 'false', powerOn: 'false' };
  const xml = element('RecomposeVAppParams', attributes, vApp.all('Description'), items);
  return { what, method: 'POST', to: `${href}/action/recomposeVApp`, body: { type: 'recomposeVAppParams', xml } };
}

/** govcd/vapp.go, `Delete`. */
function deleting({ href, xml }: VApp): Call {
  return { what: `delete the vApp ${xml.attribute('name')}`, method: 'DELETE', to: href };
}
