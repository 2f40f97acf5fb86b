import type { Services } from '../clients/services.js';
import type { Step } from '../planning/diff.js';
import type { Layout, Resource, Spec } from '../planning/layout.js';
import { awaitsLiveness, withWaits } from '../planning/liveness.js';
import { waitsOf } from '../planning/waits.js';
import type { OperationPreview } from '../schemas/inspection.js';
import type { OperationType } from '../schemas/lcm-states.js';
import { masker } from '../schemas/secrets.js';
import type { Vnfd } from '../vnfd/model.js';

interface Journey {
  vnfd: Vnfd;
  before: Resource[];
  target?: Layout;
}

/** The steps of a preview, with the waits for liveness, and with what each new resource is to be. */
export function shownSteps(
  services: Services,
  operation: OperationType,
  steps: Step[],
  journey: Journey,
): OperationPreview['steps'] {
  const { target } = journey;
  const { text } = masker(target?.inputs ?? {});
  const all = awaiting(services, operation, steps, journey);
  return all.map(({ label, action }) => {
    const parts = action.type === 'create' ? partsOf(action.spec, target?.networkNames ?? {}) : [];
    return { label, detail: text(parts.filter(Boolean).join(', ')) || undefined };
  });
}

function awaiting(
  { settings }: Services,
  operation: OperationType,
  steps: Step[],
  { vnfd, before, target }: Journey,
): Step[] {
  if (!target?.monitoring || !awaitsLiveness(operation)) return steps;
  const flavour = vnfd.flavour(target.flavourId, target.inputs);
  return withWaits(steps, waitsOf(operation, flavour, before, target, { metrics: settings['monitoring.metrics'] }));
}

function partsOf(spec: Spec, networkNames: Record<string, string>): (string | undefined)[] {
  switch (spec.kind) {
    case 'server': {
      const { flavour, image, zone } = spec;
      const size =
        typeof flavour === 'string' ? `flavour ${flavour}` : `${flavour.vcpus} vCPU, ${flavour.memoryMiB} MiB`;
      return [size, image && `image ${image}`, zone && `zone ${zone}`];
    }
    case 'volume':
      return [spec.borrowed?.resourceId ?? `${spec.sizeGiB} GiB`, spec.image && `image ${spec.image}`];
    case 'network':
      return spec.subnets.map(({ cidr }) => cidr);
    case 'port': {
      const { link, addresses } = spec;
      const id = link.type === 'internal' ? '' : link.networkId;
      const network = (Object.hasOwn(networkNames, id) && networkNames[id]) || id;
      return [network && `on ${network}`, ...addresses.map(({ address }) => address)];
    }
    default:
      return [];
  }
}
