import { Problem } from '../../../schemas/errors.js';
import type { Found, VimDriver } from '../driver.js';
import type { Move } from './changes.js';
import { linkOf, type Client } from './client.js';
import { newKey } from './entries.js';
import { keep, kept } from './kept.js';
import type { Services } from './services.js';
import type { VApp } from './vapps.js';
import { uuidOf } from './vms.js';
import { element, leaf, type Element } from './xml.js';

/** A group is an entry. It has an affinity rule only while it has two VMs or more, since a rule needs that many. */
export function groups(services: Services): VimDriver['groups'] {
  return {
    ...kept(services, {
      kind: 'group',
      found: (id, { uid }): Found => ({ id, uid, state: 'ready' }),
      release: (vApp, key, _, signal) => ruleMove(services.client, { ...vApp, vms: [] }, key, signal),
    }),
    create: (marker, { name, policy, soft }, signal) =>
      keep(services, marker, ['group', newKey(), { uid: marker.uid, name: name.slice(0, 80), policy, soft }], signal),
    complete: (item) => Promise.resolve(item),
  };
}

/** Makes a group's rule hold the VMs whose entries name the group. All its calls are in govcd/vm_affinity_rule.go. */
export async function ruleMove(
  client: Client,
  { vms, entries }: VApp,
  key: string,
  signal: AbortSignal,
): Promise<Move> {
  const group = entries.group.get(key);
  if (!group) return 'done';
  const members = vms.filter((vm) => {
    const entry = entries.vm.get(uuidOf(vm));
    return entry?.group === key && entry.stage !== 'leaving';
  });
  const vdc = await client.vdc(signal);
  const [list, add] = [linkOf(vdc, 'down', 'vmaffinityrules'), linkOf(vdc, 'add', 'vmaffinityrule')];
  const name = `${group.name} durable-vnfm-${key}`;
  const [rule, twin] = (list ? (await client.get(list, signal)).all('VmAffinityRule') : [])
    .filter((one) => one.value('Name') === name)
    .sort((a, b) => uuidOf(a).localeCompare(uuidOf(b)));

  const spare = members.length < 2 ? rule : twin;
  if (spare) return { what: `delete the rule ${name}`, method: 'DELETE', to: spare.attribute('href') };
  const idsOf = (references: Element[]): string => references.map(uuidOf).sort().join();
  if (members.length < 2 || (rule && idsOf(rule.all('VmReferences/VmReference')) === idsOf(members))) return 'done';

  const to = rule?.attribute('href') ?? add;
  if (!to || !list) {
    const cure = 'Give its role the right to edit VM-VM affinity rules.';
    throw new Problem('VimForbidden', `The user may not add an affinity rule to the VDC. ${cure}`);
  }
  const references = members.map((vm) => element('VmReference', { href: vm.attribute('href') }));
  const xml = element(
    'VmAffinityRule',
    {},
    [leaf('Name', name), leaf('IsEnabled', true), leaf('IsMandatory', !group.soft)],
    leaf('Polarity', group.policy === 'affinity' ? 'Affinity' : 'Anti-Affinity'),
    element('VmReferences', {}, references),
  );
  return { what: `set the rule ${name}`, method: rule ? 'PUT' : 'POST', to, body: { type: 'vmaffinityrule', xml } };
}
