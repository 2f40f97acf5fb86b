import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, Marker, NetworkSpec } from '../driver.js';
import { checkMarker, markerIn, markerText } from '../markers.js';
import type { Entity } from './client.js';
import { madeWhole } from './collection.js';
import { ignoring, isFault } from './faults.js';
import { HOME, oldestFirst } from './naming.js';
import { describe, DESCRIPTION, networkRef, PORT_GROUP } from './network-reader.js';
import type { Site } from './site.js';
import { typed } from './xml.js';

/**
 * An internal network is a distributed port group on a VLAN of its own. It is named after that VLAN, so that of two
 * workers who choose the same one, vCenter refuses the second.
 */
export function networks(site: Site): Collection<NetworkSpec, Found> {
  const { client, connection } = site;

  async function carrying({ owner, uid }: { owner: string; uid?: string }, signal: AbortSignal): Promise<Found[]> {
    const groups = await site.all('networkFolder', { [PORT_GROUP]: [DESCRIPTION] }, signal);
    const found = groups.flatMap((group): Found[] => {
      const marker = markerIn(group.text(DESCRIPTION));
      const isWanted = marker?.owner === owner && (uid ?? marker.uid) === marker.uid;
      return isWanted ? [{ id: group.ref.id, uid: marker.uid, state: 'ready' }] : [];
    });
    return oldestFirst(found);
  }

  async function switchFor({ provider, mtu = 0 }: NetworkSpec, signal: AbortSignal): Promise<Entity> {
    const chosen = site.chosen('switch', await site.switches(signal), provider?.physicalNetwork);
    const config = mtu > 1500 ? (await client.read(chosen.ref, ['config'], signal))?.value('config') : undefined;
    const carried = Number(config?.get('maxMtu')) || 1500;
    if (mtu <= carried) return chosen;
    const cause = `A network is to have an MTU of ${mtu}, and switch ${chosen.name} carries ${carried}.`;
    throw new Problem('VimError', `${cause} Raise the switch's MTU, or lower l2_protocol_data.mtu.`);
  }

  function vlansFor({ name, provider }: NetworkSpec): number[] {
    if (provider?.networkType === 'flat') return [0];
    if (provider?.segmentationId !== undefined) return [provider.segmentationId];
    const { id, vlans } = connection;
    if (vlans) return Array.from({ length: vlans.last - vlans.first + 1 }, (_, index) => vlans.first + index);
    const cure = `Give the VLANs that it may take in extra.vlanRange of vimConnectionInfo ${id}.`;
    throw new Problem('InvalidRequest', `On vCenter, network ${name} needs a VLAN of its own. ${cure}`);
  }

  /** govmomi v0.56.2: `DVPortgroupConfigSpec` in vim25/types/types.go, `AddDVPortgroupTask` in simulator/dvs.go. */
  async function create(marker: Marker, spec: NetworkSpec, signal: AbortSignal): Promise<Found> {
    const vlans = vlansFor(spec);
    const { ref, name: switchName } = await switchFor(spec, signal);
    const wanted = { [PORT_GROUP]: ['config.defaultPortConfig', DESCRIPTION] };
    const others = (await client.across(ref, 'portgroup', wanted, signal)).filter(
      (group) => !group.text(DESCRIPTION).endsWith(` ${markerText(marker)}`),
    );
    const used = new Set(others.map((group) => group.value('config.defaultPortConfig').get('vlan.vlanId')));

    // Untagged traffic is shared by nature.
    for (const vlanId of vlans.filter((one) => one === 0 || !used.has(String(one)))) {
      const vlan = typed('VmwareDistributedVirtualSwitchVlanIdSpec', { inherited: false, vlanId });
      const group = {
        name: `${HOME} ${ref.id} ${vlanId === 0 ? marker.uid : `vlan ${vlanId}`}`,
        numPorts: 8,
        defaultPortConfig: typed('VMwareDVSPortSetting', { vlan }),
        description: describe(spec, marker),
        type: 'earlyBinding',
        autoExpand: true,
      };
      // The task has no result. A duplicate may be the work of an earlier attempt.
      await client.run(ref, 'AddDVPortgroup_Task', { spec: group }, signal).catch(ignoring('DuplicateName'));
      const [made] = await carrying(marker, signal);
      if (made) return made;
    }
    const [taken, cure] =
      spec.provider?.segmentationId === undefined
        ? ['Every VLAN of extra.vlanRange', 'Widen that range.']
        : [`VLAN ${spec.provider.segmentationId}`, 'Give another, or use its port group in extManagedVirtualLinks.'];
    throw new Problem('VimError', `${taken} is in use on switch ${switchName}. ${cure}`);
  }

  return {
    ...madeWhole(carrying),
    create,

    /** govmomi v0.56.2: `DestroyTask` in simulator/portgroup.go. */
    async delete(id, marker, signal) {
      const ref = networkRef(id);
      const group = await client.read(ref, [ref.type === PORT_GROUP ? DESCRIPTION : 'name'], signal);
      if (!group) return;
      checkMarker('network', id, markerIn(group.text(DESCRIPTION)), marker);
      await client.settle(
        `network ${id} to be deleted`,
        async ({ overdue }) => {
          try {
            await client.run(ref, 'Destroy_Task', {}, signal).catch(ignoring('ManagedObjectNotFound'));
            return true;
          } catch (error) {
            // The switch frees a port some time after its VM has gone.
            if (isFault(error, 'ResourceInUse') && !overdue) return false;
            throw error;
          }
        },
        signal,
      );
    },
  };
}
