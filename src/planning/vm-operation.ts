import { Problem } from '../schemas/errors.js';
import type { InfraRequest } from '../schemas/monitoring.js';
import type { Step } from './diff.js';
import { checkVnfcIds } from './intent.js';
import { byUid, specsOf, type Layout, type Resource, type ServerSpec } from './layout.js';

export type VmOperation = Exclude<InfraRequest, { operation: 'MONITORING_MIGRATION' }>;

/** The VMs that a request names, or all. A reboot of all leaves out those that are stopped. */
export function subjectsOf({ operation, vnfcIds }: VmOperation, layout: Layout, resources: Resource[]): ServerSpec[] {
  const servers = specsOf('server', layout.specs);
  checkVnfcIds('vnfcInstanceIds', vnfcIds, servers);
  const subjects = servers.filter(({ id, running }) =>
    vnfcIds.length > 0 ? vnfcIds.includes(id) : running || operation !== 'REBOOT',
  );
  const existing = byUid(resources);
  for (const { id, uid, running } of operation === 'REBOOT' ? subjects : []) {
    if (!running) throw new Problem('Conflict', `VNFC ${id} is stopped, so it cannot be rebooted. Start it.`);
    if (!existing.get(uid)?.built) throw new Problem('Conflict', `VNFC ${id} has no VM to reboot. Heal it.`);
  }
  return subjects;
}

/** The layout after enabling, disabling or rebooting. A switch for the whole VNF also holds for VMs that come later. */
export function afterVmOperation(request: VmOperation, layout: Layout, resources: Resource[], token: string): Layout {
  const named = new Set(subjectsOf(request, layout, resources).map(({ id }) => id));
  const reboots = request.operation === 'REBOOT';
  const specs = layout.specs.map((spec) => {
    if (spec.kind !== 'server') return spec;
    return reboots && named.has(spec.id)
      ? { ...spec, reboot: { token, orRedeploy: false } }
      : { ...spec, spared: true };
  });
  if (reboots) return { ...layout, specs };

  const { monitoring = { agents: [] } } = layout;
  const off = request.operation === 'DISABLE_MONITOR';
  const others = (monitoring.except ?? []).filter((id) => !named.has(id));
  const change =
    request.vnfcIds.length === 0
      ? { disabled: off, except: [] }
      : { except: off === (monitoring.disabled ?? false) ? others : [...others, ...named] };
  return { ...layout, specs, monitoring: { ...monitoring, ...change } };
}

export function afterMigration(layout: Layout, migrated: { name: string; uri: string; key?: string }): Layout {
  const { key, uri } = migrated;
  return {
    ...layout,
    specs: layout.specs.map((spec) => (spec.kind === 'server' ? { ...spec, spared: true } : spec)),
    inputs: key === undefined ? layout.inputs : { ...layout.inputs, [key]: uri },
    monitoring: { agents: [], ...layout.monitoring, migrated },
  };
}

/** These operations put nothing right that they were not asked to, so their steps are no diff. */
export function stepsOfVmOperation(operation: InfraRequest['operation'], target: Layout): Step[] {
  const first = { index: 0, phase: 0, needs: [] };
  if (operation === 'MONITORING_MIGRATION')
    return [{ ...first, label: 'hand the monitors to the new agent', action: { type: 'migrate' } }];
  return specsOf('server', target.specs)
    .filter(({ reboot }) => reboot)
    .map((spec, index) => ({ ...first, index, label: `reboot VM ${spec.label}`, action: { type: 'reboot', spec } }));
}
