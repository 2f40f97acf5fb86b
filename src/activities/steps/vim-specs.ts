/** A plan's specs as a driver takes them: with the VIM's ids, from the records, in place of uids. */
import type * as Vim from '../../clients/vim/driver.js';
import { referencesOf, type PortSpec, type Resource, type ServerSpec } from '../../planning/layout.js';
import { renderDay0 } from '../day0.js';
import { required, type StepContext } from './step-context.js';

type Records = Map<string, Resource>;

/** Without its addresses, which may take several tries. */
export function portOf(spec: PortSpec, records: Records): Vim.PortSpec {
  const { name, vnicType, portSecurity, bindingProfile, securityGroups = [], vips = [] } = spec;
  const virtual = vips.flatMap((uid) => required(records, uid).port?.addresses.map(({ address }) => address) ?? []);
  const groups = [...(spec.vimSecurityGroupIds ?? []), ...securityGroups.map((uid) => required(records, uid).vimId)];
  const distinct = (values: string[]): string[] | undefined => (values.length > 0 ? [...new Set(values)] : undefined);
  return {
    ...{ name, networkId: networkIdOf(spec, records), addresses: [], vnicType, portSecurity, bindingProfile },
    allowedAddresses: distinct([...(spec.allowedAddresses ?? []), ...virtual]),
    securityGroupIds: distinct(groups),
  };
}

export function serverOf(spec: ServerSpec, records: Records): Vim.ServerSpec {
  const { name, zone, host, assets, bootVolume, dataVolumes, group, bootupSeconds, vimName } = spec;
  const idOf = (uid: string): string => required(records, uid).vimId;
  const volumes = [...(bootVolume === undefined ? [] : [bootVolume]), ...dataVolumes].map((uid) =>
    required(records, uid),
  );
  const buses = Object.entries(spec.buses ?? {}).flatMap(([templateId, bus]) =>
    volumes.filter((volume) => volume.spec.templateId === templateId).map(({ vimId }) => [vimId, bus] as const),
  );
  const cards = Object.entries(spec.cardModels ?? {}).map(([nic, model]) => [`nw_card_model_${nic}`, model] as const);
  return {
    ...{ name, zone, host, bootupSeconds },
    flavourId: assets?.flavourId ?? '',
    boot: bootVolume === undefined ? { imageId: assets?.imageId ?? '' } : { volumeId: idOf(bootVolume) },
    portIds: spec.ports.map(idOf),
    dataVolumeIds: dataVolumes.map(idOf),
    buses: Object.fromEntries(buses),
    groupId: group === undefined ? undefined : idOf(group),
    metadata: { ...(vimName !== undefined && { vim_vm_name: vimName }), ...Object.fromEntries(cards) },
  };
}

export async function day0Of(context: StepContext, spec: ServerSpec, records: Records): Promise<Vim.Day0 | undefined> {
  if (spec.day0 === undefined) return undefined;
  const ports = spec.ports.map((uid) => required(records, uid) as Resource<PortSpec>);
  const [files, networks] = await Promise.all([
    context.day0(spec.day0),
    context.recorded(ports.flatMap((port) => referencesOf(port.spec))),
  ]);
  const interfaces = ports.map((port) => ({ port, networkId: networkIdOf(port.spec, networks) }));
  return renderDay0(context.driver, spec, files, interfaces, context.signal);
}

function networkIdOf({ link }: PortSpec, records: Records): string {
  return link.type === 'internal' ? required(records, link.uid).vimId : link.networkId;
}
