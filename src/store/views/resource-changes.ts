import type { Kind, Resource, ServerSpec } from '../../planning/layout.js';
import { linkPortId, portsOf } from './links-view.js';

/** SOL003 5.5.2.13. */
export interface ResourceChanges {
  affectedVnfcs: object[];
  affectedVirtualLinks: object[];
  affectedVirtualStorages: object[];
  affectedExtLinkPorts?: object[];
}

interface Change {
  changeType: 'ADDED' | 'REMOVED' | 'MODIFIED';
  /** As it is now, or as it was if it is gone. */
  resource: Resource;
  was?: Resource;
  is?: Resource;
}

/** The net change since an operation began, over all its attempts. What it made and removed again is left out. */
export function resourceChanges(before: Resource[], after: Resource[], vimConnectionId: string): ResourceChanges {
  const handle = (resourceId: string): object => ({ vimConnectionId, resourceId });
  const then = new Snapshot(before);
  const now = new Snapshot(after);
  const changes = (kind: Kind): Change[] => compare(kind, then, now);

  const affectedVnfcs = changes('server').map(({ changeType, resource: { spec, vimId }, was, is }) => {
    const [portsThen, portsNow] = [then.held(was, 'port'), now.held(is, 'port')];
    const [volumesThen, volumesNow] = [then.held(was, 'volume'), now.held(is, 'volume')];
    return {
      ...{ id: spec.id, vduId: spec.templateId, changeType, computeResource: handle(vimId) },
      resourceDefinitionId: definitionOf(spec.id, changeType),
      affectedVnfcCpIds: [...new Set([...idsOnlyIn(portsNow, portsThen), ...idsOnlyIn(portsThen, portsNow)])],
      addedStorageResourceIds: idsOnlyIn(volumesNow, volumesThen),
      removedStorageResourceIds: idsOnlyIn(volumesThen, volumesNow),
      metadata: { vim_vm_name: spec.name },
    };
  });
  const link = ({ spec, vimId }: Resource, changeType: string): object => ({
    ...{ id: spec.id, virtualLinkDescId: spec.templateId, vnfVirtualLinkDescId: spec.templateId },
    ...{ changeType, networkResource: handle(vimId), resourceDefinitionId: definitionOf(spec.id, changeType) },
  });
  const lasting = after.filter(
    ({ spec, vimId }) => spec.kind === 'network' && then.byUid.get(spec.uid)?.vimId === vimId,
  );
  const affectedVirtualLinks = [
    ...changes('network').map(({ resource, changeType }) => link(resource, changeType)),
    ...lasting
      .filter((one) => idsOnlyIn(now.portsOn(one), then.portsOn(one)).length > 0)
      .map((one) => link(one, 'LINK_PORT_ADDED')),
    ...lasting
      .filter((one) => idsOnlyIn(then.portsOn(one), now.portsOn(one)).length > 0)
      .map((one) => link(one, 'LINK_PORT_REMOVED')),
  ];
  const affectedVirtualStorages = changes('volume').map(({ changeType, resource: { spec, vimId } }) => ({
    ...{ id: spec.id, virtualStorageDescId: spec.templateId, changeType, storageResource: handle(vimId) },
    resourceDefinitionId: 'borrowed' in spec && spec.borrowed ? undefined : definitionOf(spec.id, changeType),
  }));
  const externalOnlyIn = (these: Resource[], those: Snapshot, changeType: string): object[] =>
    portsOf(these)
      .filter(({ spec, vimId }) => spec.link.type === 'external' && those.byUid.get(spec.uid)?.vimId !== vimId)
      .map(({ spec, vimId }) => ({
        ...{ id: linkPortId(spec), changeType, extCpInstanceId: spec.id, resourceHandle: handle(vimId) },
        resourceDefinitionId: spec.borrowed ? undefined : definitionOf(spec.id, changeType),
      }));
  const affectedExtLinkPorts = [...externalOnlyIn(after, then, 'ADDED'), ...externalOnlyIn(before, now, 'REMOVED')];
  return { affectedVnfcs, affectedVirtualLinks, affectedVirtualStorages, affectedExtLinkPorts };
}

/** For an operation that changes how VMs are monitored, which their resources do not show. */
export function modifiedVnfcs(servers: Resource[], vimConnectionId: string): ResourceChanges {
  const affectedVnfcs = servers.map(({ spec, vimId: resourceId }) => ({
    ...{ id: spec.id, vduId: spec.templateId, changeType: 'MODIFIED' },
    ...{ computeResource: { vimConnectionId, resourceId }, metadata: { vim_vm_name: spec.name } },
  }));
  return { affectedVnfcs, affectedVirtualLinks: [], affectedVirtualStorages: [] };
}

/** The id of the resource in the grant request. */
function definitionOf(id: string, changeType: string): string | undefined {
  if (changeType.startsWith('LINK_PORT')) return undefined;
  return changeType === 'REMOVED' ? `old-${id}` : id;
}

function compare(kind: Kind, then: Snapshot, now: Snapshot): Change[] {
  const [earlier, later] = [then.byId(kind), now.byId(kind)];
  const removed = [...earlier.values()].filter(({ spec }) => !later.has(spec.id));
  return [
    ...[...later.values()].flatMap((is): Change | [] => {
      const was = earlier.get(is.spec.id);
      if (was && then.essence(was) === now.essence(is)) return [];
      return { changeType: was ? 'MODIFIED' : 'ADDED', resource: is, was, is };
    }),
    ...removed.map((was): Change => ({ changeType: 'REMOVED', resource: was, was })),
  ];
}

function idsOnlyIn(these: Resource[], those: Resource[]): string[] {
  const others = new Set(those.map(({ vimId }) => vimId));
  return these.filter(({ vimId }) => !others.has(vimId)).map(({ spec }) => spec.id);
}

class Snapshot {
  readonly byUid: Map<string, Resource>;

  constructor(private readonly resources: Resource[]) {
    this.byUid = new Map(resources.map((resource) => [resource.spec.uid, resource]));
  }

  byId(kind: Kind): Map<string, Resource> {
    return new Map(
      this.resources.filter(({ spec }) => spec.kind === kind).map((resource) => [resource.spec.id, resource]),
    );
  }

  held(server: Resource | undefined, kind: 'port' | 'volume'): Resource[] {
    if (server?.spec.kind !== 'server') return [];
    const { ports, bootVolume = '', dataVolumes } = server.spec;
    return (kind === 'port' ? ports : [bootVolume, ...dataVolumes]).flatMap((uid) => this.byUid.get(uid) ?? []);
  }

  portsOn(network: Resource): Resource[] {
    return portsOf(this.resources).filter(
      ({ spec: { link } }) => link.type === 'internal' && link.uid === network.spec.uid,
    );
  }

  /** Differs whenever the NFVO should hear of a modification. */
  essence(resource: Resource): string {
    const { running, reboot } = resource.spec as Partial<ServerSpec>;
    const attachments = [...this.held(resource, 'port'), ...this.held(resource, 'volume')].map(({ vimId }) => vimId);
    return JSON.stringify([resource.vimId, running, reboot?.token, attachments.sort()]);
  }
}
