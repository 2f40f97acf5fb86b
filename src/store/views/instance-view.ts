import type { Resource } from '../../planning/layout.js';
import { fmPmLinks } from '../../schemas/fm-pm-links.js';
import type { TaskOperation } from '../../schemas/lcm-requests.js';
import { links, type Link, type ViewRoot } from '../../schemas/links.js';
import type { InstanceDoc } from '../documents.js';
import { instantiatedVnfInfo } from './instantiated-view.js';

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

/** What `instanceView` reads for the members that a list shows by default. */
export const BRIEF_FIELDS = [
  ...['vnfInstanceName', 'vnfInstanceDescription', 'vnfdId', 'vnfProvider', 'vnfProductName', 'vnfSoftwareVersion'],
  ...['vnfdVersion', 'vnfPkgId', 'instantiationState', 'hasResources'],
  ...['deployment.scaleStatus.scaleLevel', 'deployment.otherFlavours'],
];

/**
 * SOL003 and SOL002 5.5.2.2. Without `resources`, it lacks `instantiatedVnfInfo`. A list runs this for each instance, and
 * spreads would make it several times as slow.
 */
export function instanceView(
  instance: InstanceDoc,
  { url: apiRoot, sol002 }: ViewRoot,
  resources?: Resource[],
): object {
  const self = links.instance(apiRoot, instance._id);
  const _links: Record<string, Link | undefined> = {
    self,
    indicators: instance.deployment && fmPmLinks.indicators(apiRoot, instance._id),
  };
  for (const task of possibleTasks(instance))
    _links[TASK_ROUTES[task].link] = { href: `${self.href}/${TASK_ROUTES[task].path}` };
  const { vimConnectionInfo } = instance as Partial<InstanceDoc>;
  return {
    id: instance._id,
    vnfInstanceName: instance.vnfInstanceName,
    vnfInstanceDescription: instance.vnfInstanceDescription,
    vnfdId: instance.vnfdId,
    vnfProvider: instance.vnfProvider,
    vnfProductName: instance.vnfProductName,
    vnfSoftwareVersion: instance.vnfSoftwareVersion,
    vnfdVersion: instance.vnfdVersion,
    vnfPkgId: instance.vnfPkgId,
    onboardedVnfPkgInfoId: instance.vnfPkgId,
    instantiationState: instance.instantiationState,
    vimConnectionInfo: vimConnectionInfo?.length ? vimConnectionInfo : undefined,
    instantiatedVnfInfo: resources && instantiatedVnfInfo(instance, resources, sol002),
    vnfConfigurableProperties: instance.vnfConfigurableProperties,
    metadata: instance.metadata,
    extensions: instance.extensions,
    _links,
  };
}
