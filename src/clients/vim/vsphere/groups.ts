import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, GroupSpec } from '../driver.js';
import { madeWhole } from './collection.js';
import { isFault } from './faults.js';
import { HOME, KEYS } from './naming.js';
import type { Parts } from './parts.js';
import { entryName, type Entry } from './records.js';
import type { Site } from './site.js';
import { refTo, typed, type Body, type Xml } from './xml.js';

const CLUSTER = 'ClusterComputeResource';

/** A group is the folder `group TAG UID together|apart soft|hard`, and a DRS rule wherever it has two VMs. */
export function groups(parts: Parts): Collection<GroupSpec, Found> {
  const { site, records } = parts;
  const carrying = async (wanted: { owner: string; uid?: string }, signal: AbortSignal): Promise<Found[]> =>
    (await records.of('group', wanted, signal)).map(({ id, uid }) => ({ id, uid, state: 'ready' }));

  return {
    ...madeWhole(carrying),

    async create(marker, { policy, soft }, signal) {
      const name = entryName('group', marker, policy === 'affinity' ? 'together' : 'apart', soft ? 'soft' : 'hard');
      const { id } = await site.ensureFolder(await site.makeHome(signal), name, signal);
      return { id, uid: marker.uid, state: 'ready' };
    },

    async delete(id, marker, signal) {
      const group = await records.marked('group', id, marker, signal);
      if (!group) return;
      const clusters = (await site.clusters(signal)).filter(({ ref }) => ref.type === CLUSTER);
      for (const { ref } of clusters) await setRule(site, group, ref.id, () => Promise.resolve([]), signal);
      await records.remove(id, signal);
    },
  };
}

/** Refuses a VM whose group could not hold where it is to go. */
export async function checkGroup(
  { records }: Parts,
  id: string,
  cluster: { name: string; hasDrs: boolean },
  signal: AbortSignal,
): Promise<void> {
  const group = await records.get('group', id, signal);
  if (!group) {
    throw new Problem('VimResourceMissing', `vCenter has no group ${id}. If its folder was deleted, heal the VNF.`);
  }
  if (cluster.hasDrs || group.words.includes('soft')) return;
  const cause = `Only DRS enforces an affinity or anti-affinity rule, and ${cluster.name} does not have it.`;
  throw new Problem('VimError', `${cause} Turn it on, or use another cluster.`);
}

/** Makes the rule of a VM's group list just the VMs that the group has now in that VM's cluster. */
export async function updateRule(
  { site, records, machines }: Parts,
  settings: Map<string, string>,
  signal: AbortSignal,
): Promise<void> {
  const [groupId, clusterId] = [settings.get(KEYS.group), settings.get(KEYS.cluster)];
  const group = groupId && (await records.get('group', groupId, signal));
  if (!group || !clusterId) return;
  const members = async (): Promise<string[]> =>
    (await machines.tagged(group.tag, signal))
      .filter((vm) => vm.settings.get(KEYS.group) === groupId && vm.settings.get(KEYS.cluster) === clusterId)
      .map(({ id }) => id);
  await setRule(site, group, clusterId, members, signal);
}

/**
 * A cluster's configuration has no version, so one worker can overwrite another. Each therefore reads again after it
 * has written, and the last to write leaves the rule right. govmomi v0.56.2: cli/cluster/rule/{create,remove}.go.
 */
async function setRule(
  { client }: Site,
  group: Entry,
  clusterId: string,
  members: () => Promise<string[]>,
  signal: AbortSignal,
): Promise<void> {
  const cluster = { type: CLUSTER, id: clusterId };
  const pending = async (): Promise<Body | undefined> => {
    const config = (await client.read(cluster, ['configurationEx'], signal))?.value('configurationEx');
    const rules = config?.all('rule').filter((rule) => rule.get('name') === ruleName(group));
    return rules && ruleChange(group, rules, await members());
  };
  await client.settle(
    `the rule of group ${group.id} to be set`,
    async ({ overdue }) => {
      const rulesSpec = await pending();
      if (!rulesSpec) return true;
      const spec = typed('ClusterConfigSpecEx', { rulesSpec });
      try {
        await client.run(cluster, 'ReconfigureComputeResource_Task', { spec, modify: true }, signal);
      } catch (error) {
        // Another worker has added or removed the rule, or one of its VMs.
        if (overdue || !isFault(error, 'InvalidArgument', 'DuplicateName', 'ManagedObjectNotFound')) throw error;
      }
      return !(await pending());
    },
    signal,
  );
}

function ruleChange(group: Entry, rules: Xml[], vms: string[]): Body | undefined {
  const [rule, twin] = rules;
  const surplus = twin ?? (vms.length < 2 ? rule : undefined);
  if (surplus) return { operation: 'remove', removeKey: typed('xsd:int', { '#text': surplus.get('key') }) };
  const listed = rule?.all('vm').map(({ text }) => text) ?? [];
  if (vms.length < 2 || listed.sort().join() === [...vms].sort().join()) return undefined;
  const info = typed(group.words.includes('together') ? 'ClusterAffinityRuleSpec' : 'ClusterAntiAffinityRuleSpec', {
    key: rule?.get('key'),
    enabled: true,
    name: ruleName(group),
    mandatory: group.words.includes('hard'),
    userCreated: true,
    vm: vms.map((id) => refTo({ type: 'VirtualMachine', id })),
  });
  return { operation: rule ? 'edit' : 'add', info };
}

function ruleName({ tag, uid }: Entry): string {
  return `${HOME} ${tag} ${uid}`;
}
