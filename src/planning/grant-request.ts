import type { GrantRequest, PlacementConstraint, ResourceDefinition } from '../schemas/grant.js';
import type { PlacementRule } from '../vnfd/model.js';
import { diff } from './diff.js';
import { byUid, isBorrowed, specsOf, type Resource, type Spec } from './layout.js';

type GrantedChanges = Pick<
  GrantRequest,
  'addResources' | 'removeResources' | 'updateResources' | 'placementConstraints'
>;

const TYPES = { server: 'COMPUTE', network: 'VL', volume: 'STORAGE', port: 'LINKPORT' } as const;

/**
 * The resource lists of a grant request (SOL003 9.5.2.2). Additions and updates go by the id that the resource has
 * towards the NFVO, so the grant's answer still applies if it turns a reboot into a replacement.
 */
export function changesToGrant(
  present: Resource[],
  target: Spec[],
  rules: PlacementRule[],
  vimConnectionId?: string,
): GrantedChanges {
  const existing = byUid(present);
  const added: Spec[] = [];
  const removed: string[] = [];
  const updated = new Set<string>();
  for (const { action } of diff(present, target)) {
    if (action.type === 'create') added.push(action.spec);
    else if (action.type === 'delete') removed.push(action.uid);
    else if (action.type === 'reboot') updated.add(action.spec.uid);
    else if (action.type === 'attach' || action.type === 'detach') updated.add(action.serverUid);
    else if (action.type === 'start' || action.type === 'stop') updated.add(action.uid);
  }
  const defineExisting = (uids: Iterable<string>, prefix: string): ResourceDefinition[] =>
    [...uids]
      .flatMap((uid) => existing.get(uid) ?? [])
      .flatMap(({ spec, vimId }) =>
        define(spec).map((entry) => ({
          ...entry,
          id: prefix + entry.id,
          resource: { vimConnectionId, resourceId: vimId },
        })),
      );

  const constraints = rules.flatMap((rule) => constrain(rule, target, existing, vimConnectionId));
  return {
    addResources: added.flatMap(define),
    removeResources: defineExisting(removed, 'old-'),
    updateResources: defineExisting(updated, ''),
    placementConstraints: constraints.length > 0 ? constraints : undefined,
  };
}

function define(spec: Spec): ResourceDefinition[] {
  if (spec.kind === 'group' || spec.kind === 'securityGroup' || isBorrowed(spec)) return [];
  const vduId = spec.kind === 'server' ? spec.templateId : spec.kind === 'network' ? undefined : spec.vduId;
  return [{ id: spec.id, type: TYPES[spec.kind], vduId, resourceTemplateId: spec.templateId }];
}

/** A rule concerns the NFVO only if it binds a new VM to another VM, new or old. */
function constrain(
  rule: PlacementRule,
  target: Spec[],
  existing: Map<string, Resource>,
  vimConnectionId?: string,
): PlacementConstraint[] {
  const resource = specsOf('server', target)
    .filter(({ templateId }) => rule.vduIds.includes(templateId))
    .map(({ uid, id }): PlacementConstraint['resource'][number] => {
      const old = existing.get(uid);
      return old?.built
        ? { idType: 'RES_MGMT', resourceId: old.vimId, vimConnectionId }
        : { idType: 'GRANT', resourceId: id };
    });
  if (resource.length < 2 || !resource.some(({ idType }) => idType === 'GRANT')) return [];
  return [
    {
      affinityOrAntiAffinity: rule.policy === 'affinity' ? 'AFFINITY' : 'ANTI_AFFINITY',
      scope: rule.scope.toUpperCase(),
      resource,
    },
  ];
}
