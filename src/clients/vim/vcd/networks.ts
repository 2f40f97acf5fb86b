import { Problem } from '../../../schemas/errors.js';
import type { Found, VimDriver } from '../driver.js';
import type { Move } from './changes.js';
import { idOf, newKey, partsOf } from './entries.js';
import { keep, kept } from './kept.js';
import type { Services } from './services.js';
import { scopeOf } from './subnets.js';
import { networksMove } from './vapp-networks.js';
import { isEmpty, VAPP_UID, type VApp } from './vapps.js';

/** An internal network is an entry, from which an isolated vApp network is derived. */
export function networks(services: Services): VimDriver['networks'] {
  const { client, vApps } = services;
  const entries = kept(services, {
    kind: 'network',
    found: (id, { uid }): Found => ({ id, uid, state: 'ready' }),
    release({ entries: { port } }, key, { name }) {
      const users = [...port.values()].filter(({ networkId }) => partsOf('network', networkId)?.key === key);
      if (users.length === 0) return 'done';
      throw new Problem('VimError', `The network ${name} is still in use by ${users.length} ports. Delete them first.`);
    },
  });

  return {
    find: entries.find,

    /** A worker that dies may leave an empty vApp, which no record names. As a stray network, it gets deleted. */
    async list(owner, signal) {
      const items = await entries.list(owner, signal);
      const vApp = items.length === 0 && (await vApps.read(owner, signal));
      return vApp && isEmpty(vApp) ? [{ id: idOf('network', owner, VAPP_UID), uid: VAPP_UID, state: 'broken' }] : items;
    },

    async create(marker, { name, subnets }, signal) {
      if (subnets.length > 1 || subnets[0]?.ipVersion === 6) {
        throw new Problem('VimError', `A vApp network has one IPv4 subnet at most. Give ${name} no other.`);
      }
      const key = newKey();
      const entry = { uid: marker.uid, name: `${name.slice(0, 100)}-${key}`, subnet: subnets.map(scopeOf)[0] };
      return keep(services, marker, ['network', key, entry], signal);
    },

    async complete(item, { name }, signal) {
      const { owner = '', key = '' } = partsOf('network', item.id) ?? {};
      const vanished = (): never => {
        throw new Problem('VimError', `The network ${name} vanished before it was built. Retry the operation.`);
      };
      const next = (vApp: VApp): Move => (vApp.entries.network.has(key) ? networksMove(client, vApp) : vanished());
      await vApps.change({ what: `build the network ${name}`, owner }, next, signal, vanished);
      return item;
    },

    async delete(id, marker, signal) {
      await entries.delete(id, marker, signal);
      const goal = { what: `remove the network ${id}`, owner: marker.owner };
      await vApps.change(goal, (vApp) => networksMove(client, vApp), signal);
    },
  };
}
