/** `vnfm vnf change` stands for three operations, and its flags say which. */
import { isProblem, Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { choose, type Choice } from '../author/choice.js';
import { CATALOGUE, outlineOf } from '../catalogue/commands.js';
import { short } from '../output.js';
import { quoted, type Remote } from '../remote.js';
import { INSTANCES, query, where, type Instance, type Package } from '../remote/api.js';
import { findIfAny, findVnf, type Vnf } from '../remote/find.js';
import { isMapping } from '../yaml.js';
import { withNetworkFlags } from './needs.js';
import { linksOf, withLinks, type NetworkFlags } from './networks.js';
import { inputsOf } from './params.js';
import { infoOf, perform, requestOf, type TaskFlags } from './task.js';

interface ChangeFlags extends TaskFlags, NetworkFlags, Choice {
  name?: string;
  description?: string;
  metadata?: string[];
  package?: string;
  autoheal?: string;
  autoscale?: string;
}

export async function change(remote: Remote, flags: ChangeFlags, ref: string): Promise<void> {
  const vnf = await findVnf(remote, ref);
  const own = await requestOf(flags);
  const patch = await patchOf(remote, flags, vnf, own);
  const flavour = flags.flavour ?? (typeof own.newFlavourId === 'string' ? own.newFlavourId : undefined);
  const moves = (flags.network ?? flags.address ?? own.extVirtualLinks) !== undefined;
  const refuse = (message: string): Problem => new Problem('InvalidRequest', message);
  if (flags.level !== undefined && flavour === undefined)
    throw refuse(
      `--level needs --flavour. To resize: ${remote.command(`vnf scale ${vnf.ref} to ${quoted(flags.level)}`)}`,
    );

  if (flavour === undefined && !moves) {
    if (own.additionalParams)
      throw refuse(
        'Inputs apply to what an operation builds. Give them with --flavour or --network, or to heal or scale.',
      );
    if (Object.keys({ ...own, ...patch }).length === 0)
      throw refuse('Nothing is to change. Give --flavour, --network, --name or another flag that --help lists.');
    return perform(remote, flags, vnf, { path: 'modify', doing: 'Modifying', body: { ...own, ...patch } });
  }
  if (Object.keys(patch).length > 0)
    throw refuse(
      'The flavour or networks, and the VNF’s own data, take an operation each. Change them one after the other.',
    );

  const present = networksOf(await infoOf(remote, vnf));
  if (flavour === undefined) {
    const body = {
      ...own,
      extVirtualLinks: withLinks(own.extVirtualLinks, linksOf(flags, [...present.keys()], present)),
    };
    return perform(remote, flags, vnf, { path: 'change_ext_conn', doing: 'Reconnecting', body });
  }
  // A disabled package gives no outline, and the server judges the request all the same.
  const outlines = (await outlineOf(remote, vnf.vnfdId).catch(() => undefined))?.flavours;
  const outline = outlines && choose({ outlines }, { flavour, level: flags.level }).outline;
  const body = {
    ...own,
    newFlavourId: flavour,
    instantiationLevelId: flags.level ?? own.instantiationLevelId,
    extVirtualLinks: withLinks(own.extVirtualLinks, linksOf(flags, outline?.externalCps ?? [], present)),
  };
  await perform(remote, flags, vnf, { path: 'change_flavour', doing: 'Changing the flavour of', body }).catch(
    (error: unknown) => {
      throw outline ? withNetworkFlags(error, outline, body) : error;
    },
  );
}

/** The network of each external connection point. */
function networksOf(info: NonNullable<Instance['instantiatedVnfInfo']>): Map<string, string> {
  const { extCpInfo = [], extVirtualLinkInfo = [] } = info;
  const ports = new Map(
    extVirtualLinkInfo.flatMap(({ resourceHandle, extLinkPorts = [] }) =>
      extLinkPorts.map(({ id }) => [id, resourceHandle.resourceId] as const),
    ),
  );
  return new Map(extCpInfo.map(({ cpdId, extLinkPortId = '' }) => [cpdId, ports.get(extLinkPortId) ?? '']));
}

async function patchOf(remote: Remote, flags: ChangeFlags, vnf: Vnf, own: KeyValuePairs): Promise<KeyValuePairs> {
  const { name, description, metadata, autoheal, autoscale } = flags;
  const [holder] = name ? await remote.list<Instance>(query(INSTANCES, [where('eq', 'vnfInstanceName', name)])) : [];
  if (holder && holder.id !== vnf.id)
    throw new Problem(
      'Conflict',
      `VNF ${short(holder.id)} is named ${quoted(name ?? '')} already. Give another --name.`,
    );
  const over = (member: unknown, values: object): object => ({ ...(isMapping(member) && member), ...values });
  const orNone = (value: unknown): unknown => (value === '' ? null : value);
  const switches = {
    ...(autoheal && { isAutohealEnabled: autoheal === 'on' }),
    ...(autoscale && { isAutoscaleEnabled: autoscale === 'on' }),
  };
  const pairs = Object.entries(inputsOf(metadata ?? [], '--metadata')).map(
    ([key, value]) => [key, orNone(value)] as const,
  );
  const members = {
    vnfInstanceName: orNone(name),
    vnfInstanceDescription: orNone(description),
    metadata: metadata && over(own.metadata, Object.fromEntries(pairs)),
    vnfConfigurableProperties: (autoheal ?? autoscale) && over(own.vnfConfigurableProperties, switches),
    vnfdId: flags.package && (await vnfdIdOf(remote, flags.package)),
  };
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined));
}

/** What the catalogue does not know, or where there is none, is the server's to judge. */
async function vnfdIdOf(remote: Remote, ref: string): Promise<string> {
  const entry = await findIfAny<Package>(remote, CATALOGUE, ref).catch((error: unknown) => {
    if (isProblem(error, 'NotFound')) return undefined;
    throw error;
  });
  return entry?.vnfdId ?? ref;
}
