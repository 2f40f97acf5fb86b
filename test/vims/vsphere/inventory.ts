/** What the simulator holds, as govc shows it. */
import { createHash } from 'node:crypto';
import type { Shown } from '../stand-in.js';
import type { Vcsim } from './vcsim.js';

export async function inventory({ collect }: Vcsim) {
  const all = await collect('mfgc', 'name', 'config', 'runtime', 'resourcePool', 'configurationEx');
  const of = (wanted: string) => all.filter(({ type }) => type === wanted);
  const vms = of('VirtualMachine').map(({ id, name, config, runtime, resourcePool }) => {
    const devices: any[] = config.hardware.device;
    const disks = devices.filter((device) => 'capacityInKB' in device);
    return {
      ...{ id, name, config, runtime, resourcePool, devices, disks },
      settings: Object.fromEntries((config.extraConfig ?? []).map(({ key, value }: any) => [key, value])),
      cards: devices.filter(({ macAddress }) => macAddress).sort((one, other) => one.unitNumber - other.unitNumber),
      volumes: disks.filter(({ backing }) => !backing.fileName.includes(`] ${name}/`)),
    };
  });
  const rules: any[] = of('ClusterComputeResource').flatMap(({ configurationEx }) => configurationEx.rule ?? []);
  return { vms, rules, folders: of('Folder'), portGroups: of('DistributedVirtualPortgroup') };
}

export async function shown(vcsim: Vcsim, owner: string): Promise<Shown[]> {
  const [{ vms, folders, portGroups, rules }, listings] = await Promise.all([
    inventory(vcsim),
    vcsim.govc('datastore.ls', '-R', '-json').then((text) => JSON.parse(text)),
  ]);
  const tag = `${owner.slice(0, 8)}-${createHash('sha256').update(owner).digest('hex').slice(0, 8)}`;
  const uidIn = (text = '') => new RegExp(`durable-vnfm:${owner}:(\\S+)$`).exec(text)?.[1];
  const files: string[] = listings.flatMap(({ folderPath, file }: any) =>
    (file ?? []).map(({ path }: any) => `${folderPath}/${path}`),
  );

  const own = vms.filter(({ settings }) => uidIn(settings['durable-vnfm']));
  const items: Shown[] = own.map(({ settings, runtime, cards, volumes }) => ({
    kind: 'server',
    uid: uidIn(settings['durable-vnfm']),
    running: runtime.powerState === 'poweredOn',
    macs: cards.map(({ macAddress }) => macAddress),
    volumes: volumes.length,
    userData: settings['guestinfo.userdata'] && Buffer.from(settings['guestinfo.userdata'], 'base64').toString(),
  }));
  for (const [kind, whose, uid] of folders.map(({ name }) => name.split(' '))) {
    if (whose === tag) items.push({ kind, uid });
  }
  for (const uid of portGroups.map(({ config }) => uidIn(config.description))) {
    if (uid) items.push({ kind: 'network', uid });
  }
  for (const { name } of rules) if (name.includes(tag)) items.push({ kind: 'other' });
  for (const file of files) {
    const uid = new RegExp(`/${owner}\\.(.+)\\.disk\\.vmdk$`).exec(file)?.[1];
    const isData = files.includes(file.replace(/-flat\.vmdk$/, '.vmdk')) && file.endsWith('-flat.vmdk');
    const isOfVm = own.some(({ name }) => file.includes(name));
    if (uid) items.push({ kind: 'volume', uid });
    else if ((file.includes(owner) || file.includes(tag)) && !isData && !isOfVm) items.push({ kind: 'other' });
  }
  return items;
}
