import type { Resource, ServerSpec } from '../../planning/layout.js';
import type { InstanceDoc } from '../documents.js';
import { cpProtocolInfo, extLinks, linkPortId, linkPortsOn, managedLinks, portsOf, type Port } from './links-view.js';

/** Where a member was renamed between 2.4.1 and 2.8.1, it has both names. */
export function instantiatedVnfInfo(
  { deployment, vimConnectionId = '', vnfcProperties = {} }: InstanceDoc,
  resources: Resource[],
  withVnfcInfo: boolean,
): object | undefined {
  if (!deployment) return undefined;
  const { flavourId, vnfState, scaleStatus, maxScaleLevels, localizationLanguage } = deployment;
  const handle = (resourceId: string): object => ({ vimConnectionId, resourceId });
  const byUid = new Map(resources.map((resource) => [resource.spec.uid, resource]));
  const ports = portsOf(resources);
  const servers = resources.filter((resource): resource is Resource<ServerSpec> => resource.spec.kind === 'server');
  const held = (uids: (string | undefined)[]): Resource[] => uids.flatMap((uid) => byUid.get(uid ?? '') ?? []);
  const link = (id: string, descId: string, resourceId: string, isOn: Parameters<typeof linkPortsOn>[1]): object => ({
    ...{ id, vnfVirtualLinkDescId: descId, virtualLinkDescId: descId },
    ...{ networkResource: handle(resourceId), vnfLinkPorts: linkPortsOn(ports, isOn, vimConnectionId) },
  });

  const networks = resources
    .filter(({ spec }) => spec.kind === 'network')
    .map(({ spec, vimId }) =>
      link(spec.id, spec.templateId, vimId, (on) => on.type === 'internal' && on.uid === spec.uid),
    );
  const volumes = resources.flatMap(({ spec, vimId }) =>
    spec.kind === 'volume'
      ? { id: spec.id, virtualStorageDescId: spec.templateId, storageResource: handle(vimId), zoneId: spec.zone }
      : [],
  );
  const vnfcInfo = servers.map(({ spec: { id, templateId, running } }) => ({
    ...{ id, vduId: templateId, vnfcResourceInfoId: id, vnfcState: running ? 'STARTED' : 'STOPPED' },
    vnfcConfigurableProperties: vnfcProperties[id],
  }));
  return {
    ...{ flavourId, vnfState, scaleStatus, maxScaleLevels, localizationLanguage },
    extCpInfo: extCpInfo(ports, new Set(servers.flatMap(({ spec }) => spec.ports))),
    extVirtualLinkInfo: extLinks(ports, deployment.extLinks, vimConnectionId),
    extManagedVirtualLinkInfo: managedLinks(ports, deployment.managedLinks).map(
      ({ id, resourceId, virtualLinkDescId }) =>
        link(id, virtualLinkDescId, resourceId, (on) => on.type === 'managed' && on.id === id),
    ),
    vnfcResourceInfo: servers.map(({ spec, vimId }) => ({
      ...{ id: spec.id, vduId: spec.templateId, computeResource: handle(vimId), zoneId: spec.zone },
      storageResourceIds: held([spec.bootVolume, ...spec.dataVolumes]).map((volume) => volume.spec.id),
      vnfcCpInfo: portsOf(held(spec.ports)).map(vnfcCpInfo),
      metadata: { vim_vm_name: spec.name, zone: spec.zone, host: spec.host },
    })),
    vnfcInfo: withVnfcInfo ? vnfcInfo : undefined,
    ...{ virtualLinkResourceInfo: networks, vnfVirtualLinkResourceInfo: networks },
    ...{ virtualStorageResourceInfo: volumes, vnfVirtualStorageResourceInfo: volumes },
  };
}

/** While a connection point is moved it has two ports, and the attached one counts. */
function extCpInfo(ports: Port[], attached: Set<string>): object[] | undefined {
  const chosen = new Map<string, object>();
  for (const port of ports) {
    const { id, uid, link, vnfcId, management } = port.spec;
    if (link.type !== 'external' || (chosen.has(id) && !attached.has(uid))) continue;
    const info = { id, cpdId: link.cpdId, cpProtocolInfo: cpProtocolInfo(port), extLinkPortId: linkPortId(port.spec) };
    chosen.set(id, { ...info, associatedVnfcCpId: vnfcId && id, metadata: management ? { management } : undefined });
  }
  // ETSI's schema forbids an empty list here.
  return chosen.size > 0 ? [...chosen.values()] : undefined;
}

function vnfcCpInfo(port: Port): object {
  const { id, templateId, link, management } = port.spec;
  const where = link.type === 'external' ? { vnfExtCpId: id } : { vnfLinkPortId: linkPortId(port.spec) };
  return {
    id,
    cpdId: templateId,
    ...where,
    cpProtocolInfo: cpProtocolInfo(port),
    metadata: management ? { management } : undefined,
  };
}
