/** Which VMs an operation disturbs, and its waits for them to come alive. */
import type { OperationType } from '../schemas/lcm-states.js';
import type { Flavour, RecoveryAction } from '../vnfd/model.js';
import { phaseOf, type Step } from './diff.js';
import { byUid, holdsTheSame, specsOf, type Resource, type ServerSpec, type Spec } from './layout.js';

export type Remedy = 'reboot' | 'rebuild';

export interface Wait {
  spec: ServerSpec;
  /** What is tried, in order, each time that the VM's `bootup_time` passes in silence. */
  remedies: Remedy[];
}

const DEFAULT_RETRIES = 3;

/** The VMs of a target that are built, rebooted or started on the way there. */
export function bootedBy(before: Resource[], target: Spec[]): ServerSpec[] {
  const existing = byUid(before);
  return specsOf('server', target).filter(({ uid, running, spared, reboot }) => {
    const found = existing.get(uid);
    const isUp = found?.built && found.spec.kind === 'server' && found.spec.running && !found.spec.broken;
    return running && !spared && (reboot !== undefined || !isUp);
  });
}

/** The ids of the VNFCs that stay in service throughout. */
export function undisturbedBy(before: Resource[], target: Spec[]): Set<string> {
  const existing = byUid(before);
  const booted = new Set(bootedBy(before, target));
  const calm = specsOf('server', target).filter((server) => {
    const found = existing.get(server.uid)?.spec;
    if (server.spared) return true;
    return server.running && !booted.has(server) && found?.kind === 'server' && holdsTheSame(found, server);
  });
  return new Set(calm.map(({ id }) => id));
}

/** `max_retries` counts the rebuilds, or under REBOOT_ONLY the reboots. A heal's own step is the first attempt. */
export function remediesOf({ vdus }: Flavour, spec: ServerSpec, heal?: { healScript?: RecoveryAction }): Remedy[] {
  const vdu = vdus.find(({ id }) => id === spec.templateId);
  const action = heal?.healScript ?? vdu?.recoveryAction ?? 'REBOOT_THEN_REDEPLOY';
  const remedy = action === 'REBOOT_ONLY' ? 'reboot' : 'rebuild';
  const isUsed = heal !== undefined && (remedy === 'reboot') === (spec.reboot !== undefined);
  const length = Math.max(0, (vdu?.recoveryRetries ?? DEFAULT_RETRIES) - Number(isUsed));
  const first: Remedy[] = !heal && action === 'REBOOT_THEN_REDEPLOY' ? ['reboot'] : [];
  return [...first, ...Array.from({ length }, (): Remedy => remedy)];
}

/** Each wait ends its VM's phase, so that a VM which depends on another is created once that one is alive. */
export function withWaits(steps: Step[], waits: Wait[]): Step[] {
  const onServer = new Map<string, Step[]>();
  for (const step of steps) {
    const { action } = step;
    const uid =
      'serverUid' in action ? action.serverUid : 'spec' in action ? action.spec.uid : 'uid' in action ? action.uid : '';
    onServer.set(uid, [...(onServer.get(uid) ?? []), step]);
  }
  const added = waits.map((wait, position): Step => {
    const earlier = onServer.get(wait.spec.uid) ?? [];
    return {
      index: steps.length + position,
      phase: Math.max(phaseOf(wait.spec), ...earlier.map(({ phase }) => phase)),
      needs: earlier.map(({ index }) => index),
      label: `see VM ${wait.spec.label} come alive`,
      action: { type: 'alive', ...wait },
    };
  });
  const sorted = [...steps, ...added].sort((one, other) => one.phase - other.phase);
  const indexes = new Map(sorted.map(({ index }, position) => [index, position]));
  return sorted.map((step, index) => ({
    ...step,
    index,
    needs: step.needs.flatMap((need) => indexes.get(need) ?? []),
  }));
}

/** Whether an operation waits for the VMs that it boots. */
export function awaitsLiveness(operation: OperationType): boolean {
  return ['INSTANTIATE', 'SCALE', 'SCALE_TO_LEVEL', 'CHANGE_FLAVOUR', 'HEAL', 'REBOOT'].includes(operation);
}
