import type { Resource, ServerSpec } from '../../planning/layout.js';
import type { TaskOperation } from '../../schemas/lcm-requests.js';
import { links, type Link } from '../../schemas/links.js';
import type { InstanceDoc } from '../documents.js';
import { cpProtocolInfo, extLinks, linkPortId, linkPortsOn, managedLinks, portsOf, type Port } from './links-view.js';

/** Each task's path below an instance, and its name among the instance's links. */
export const TASK_ROUTES: Record<TaskOperation, { path: string; link: string }> = {
  INSTANTIATE: { path: 'instantiate', link: 'instantiate' },
  TERMINATE: { path: 'terminate', link: 'terminate' },
  SCALE: { path: 'scale', link: 'scale' },
  SCALE_TO_LEVEL: { path: 'scale_to_level', link: 'scaleToLevel' },
  CHANGE_FLAVOUR: { path: 'change_flavour', link: 'changeFlavour' },
  HEAL: { path: 'heal', link: 'heal' },
  OPERATE: { path: 'operate', link: 'operate' },
  CHANGE_EXT_CONN: { path: 'change_ext_conn', link: 'changeExtConn' },
};

/** The tasks that suit an instance's state and its VNFD, once no operation is open. */
export function possibleTasks({ deployment, hasResources }: InstanceDoc): TaskOperation[] {
  if (!deployment) return [hasResources ? 'TERMINATE' : 'INSTANTIATE'];
  const tasks: TaskOperation[] = ['TERMINATE', 'SCALE_TO_LEVEL', 'HEAL', 'OPERATE', 'CHANGE_EXT_CONN'];
  if (deployment.scaleStatus.length > 0) tasks.push('SCALE');
  if (deployment.otherFlavours) tasks.push('CHANGE_FLAVOUR');
  return tasks;
}

/** SOL003 5.5.2.2. Without `resources`, it has the members of a default list only. */
export function instanceView(instance: InstanceDoc, apiRoot: string, resources?: Resource[]): object {
  const { _id: id, vnfInstanceName, vnfInstanceDescription, vnfdId, vnfProvider, vnfProductName } = instance;
  const { vnfSoftwareVersion, vnfdVersion, vnfPkgId, instantiationState, vimConnectionInfo } = instance;
  const tasks = possibleTasks(instance).map((task) => TASK_ROUTES[task]);
  return {
    ...{ id, vnfInstanceName, vnfInstanceDescription, vnfdId, vnfProvider, vnfProductName, vnfSoftwareVersion },
    ...{ vnfdVersion, vnfPkgId, onboardedVnfPkgInfoId: vnfPkgId, instantiationState },
    ...(resources && {
      vimConnectionInfo: vimConnectionInfo.length > 0 ? vimConnectionInfo : undefined,
      instantiatedVnfInfo: instantiatedVnfInfo(instance, resources),
      vnfConfigurableProperties: instance.vnfConfigurableProperties,
      metadata: instance.metadata,
      extensions: instance.extensions,
    }),
    _links: {
      self: links.instance(apiRoot, id),
      ...Object.fromEntries<Link>(tasks.map(({ path, link }) => [link, links.instance(apiRoot, id, path)])),
    },
  };
}

function instantiatedVnfInfo(
  { deployment, vimConnectionId = '' }: InstanceDoc,
  resources: Resource[],
): object | undefined {
  if (!deployment) return undefined;
  const { flavourId, vnfState, scaleStatus, localizationLanguage } = deployment;
  const handle = (resourceId: string): object => ({ vimConnectionId, resourceId });
  const byUid = new Map(resources.map((resource) => [resource.spec.uid, resource]));
  const ports = portsOf(resources);
  const servers = resources.filter((resource): resource is Resource<ServerSpec> => resource.spec.kind === 'server');
  const held = (uids: (string | undefined)[]): Resource[] => uids.flatMap((uid) => byUid.get(uid ?? '') ?? []);

  return {
    ...{ flavourId, vnfState, scaleStatus, localizationLanguage },
    extCpInfo: extCpInfo(ports, new Set(servers.flatMap(({ spec }) => spec.ports))),
    extVirtualLinkInfo: extLinks(ports, deployment.extLinks, vimConnectionId),
    extManagedVirtualLinkInfo: managedLinks(ports, deployment.managedLinks).map(
      ({ id, resourceId, virtualLinkDescId }) => ({
        id,
        vnfVirtualLinkDescId: virtualLinkDescId,
        networkResource: handle(resourceId),
        vnfLinkPorts: linkPortsOn(ports, (link) => link.type === 'managed' && link.id === id, vimConnectionId),
      }),
    ),
    vnfcResourceInfo: servers.map(({ spec, vimId }) => ({
      id: spec.id,
      vduId: spec.templateId,
      computeResource: handle(vimId),
      storageResourceIds: held([spec.bootVolume, ...spec.dataVolumes]).map((volume) => volume.spec.id),
      vnfcCpInfo: portsOf(held(spec.ports)).map(vnfcCpInfo),
      metadata: { vim_vm_name: spec.name, zone: spec.zone, host: spec.host },
    })),
    virtualLinkResourceInfo: resources
      .filter(({ spec }) => spec.kind === 'network')
      .map(({ spec, vimId }) => ({
        id: spec.id,
        vnfVirtualLinkDescId: spec.templateId,
        networkResource: handle(vimId),
        vnfLinkPorts: linkPortsOn(ports, (link) => link.type === 'internal' && link.uid === spec.uid, vimConnectionId),
      })),
    virtualStorageResourceInfo: resources
      .filter(({ spec }) => spec.kind === 'volume')
      .map(({ spec, vimId }) => ({
        id: spec.id,
        virtualStorageDescId: spec.templateId,
        storageResource: handle(vimId),
      })),
  };
}

/** While a connection point is moved it has two ports, and the attached one counts. */
function extCpInfo(ports: Port[], attached: Set<string>): object[] | undefined {
  const chosen = new Map<string, object>();
  for (const port of ports) {
    const { id, uid, link, vnfcId } = port.spec;
    if (link.type !== 'external' || (chosen.has(id) && !attached.has(uid))) continue;
    const info = { id, cpdId: link.cpdId, cpProtocolInfo: cpProtocolInfo(port), extLinkPortId: linkPortId(port.spec) };
    chosen.set(id, { ...info, associatedVnfcCpId: vnfcId && id });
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
