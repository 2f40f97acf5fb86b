import { diff, type Step } from '../../../src/planning/diff.js';
import { intentOf } from '../../../src/planning/intent-of.js';
import type { Present } from '../../../src/planning/intent.js';
import { remembered, type Resource, type ServerSpec } from '../../../src/planning/layout.js';
import { targetOf } from '../../../src/planning/target.js';
import type { Task } from '../../../src/schemas/lcm-requests.js';
import type { Flavour, Vdu, Vnfd } from '../../../src/vnfd/model.js';

/** One or two `app` VMs, each with an external port, an internal one and a data volume. */
export function flavour(change: (flavour: Flavour, app: Vdu) => unknown = () => undefined): Flavour {
  const app: Vdu = {
    ...{ id: 'app', min: 1, max: 3, initial: 2, vcpus: 1, memoryMiB: 512, image: 'cirros' },
    cps: [
      { id: 'ext', externalIds: ['ext'] },
      { id: 'int', linkId: 'inner', externalIds: [] },
    ],
    volumes: [{ id: 'data', sizeGiB: 1, boot: false }],
  };
  const made: Flavour = {
    ...{ id: 'a', vdus: [app], linkCps: [], levels: [], placementRules: [] },
    links: [{ id: 'inner', subnets: [{ ipVersion: 4, cidr: '10.0.0.0/24' }] }],
    aspects: [{ id: 'size', maxLevel: 2, steps: [{ app: 1 }, { app: 1 }] }],
  };
  change(made, app);
  return made;
}

export function vnfdOf(flavours: Record<string, Flavour>): Vnfd {
  const identity = { vnfdId: 'd', vnfProvider: 'p', vnfProductName: 'n', vnfSoftwareVersion: '1', vnfdVersion: '1' };
  return { identity, flavourIds: Object.keys(flavours), outlines: [], warnings: [], flavour: (id) => flavours[id]! };
}

export function links(resourceId: string, cpConfig?: object[], id = 'outside') {
  return { extVirtualLinks: [{ id, resourceId, extCps: [{ cpdId: 'ext', cpConfig }] }] };
}

export function addresses(data: object, more: object = {}) {
  return { cpProtocolData: [{ ipOverEthernet: { ipAddresses: [{ type: 'IPV4', ...data }] } }], ...more };
}

let occurrences = 0;

/** An operation's steps, and the VNF as it would be after them. */
export function plan(present: Present, operation: Task['operation'], request: object) {
  const intent = intentOf({ operation, request } as Task, present);
  const circumstances = { occurrenceId: `${occurrences++}`, vnfName: 'v', softAffinity: false, draft: false };
  const layout = targetOf(intent, present, circumstances).layout!;
  const specs = layout.specs.map((spec) => remembered(spec, undefined));
  const resources = specs.map((spec): Resource => ({ spec, vimId: `vim-${spec.uid}`, built: true }));
  const steps = diff(present.resources, layout.specs);
  const after = { vnfd: present.vnfd, layout: { ...layout, specs }, resources };
  return { steps, labels: labelsOf(steps), target: layout.specs, after };
}

export function deployed(flavours: Record<string, Flavour> = { a: flavour() }, request: object = links('mgmt')) {
  return plan({ vnfd: vnfdOf(flavours), resources: [] }, 'INSTANTIATE', { flavourId: 'a', ...request }).after;
}

export function labelsOf(steps: Step[]) {
  return steps.map(({ label }) => label);
}

/** Whether the runner finishes the first step before it starts the second. */
export function precedes(steps: Step[], first: string, second: string): boolean {
  const [one, other] = [first, second].map((label) => steps.find((step) => step.label === label));
  if (!one || !other) throw new Error(`"${first}" or "${second}" is not among: ${labelsOf(steps).join('; ')}`);
  const waits = (step: Step): boolean => step.needs.some((need) => need === one.index || waits(steps[need]!));
  return one.phase < other.phase || waits(other);
}

export function without<T extends Present>(present: T, ...labels: string[]): T {
  return { ...present, resources: present.resources.filter(({ spec }) => !labels.includes(spec.label)) };
}

export function withServer<T extends Present>(present: T, label: string, change: Partial<ServerSpec>): T {
  const resources = present.resources.map((one) =>
    one.spec.label === label ? { ...one, spec: { ...one.spec, ...change } } : one,
  );
  return { ...present, resources };
}
