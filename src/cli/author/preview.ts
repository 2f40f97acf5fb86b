import { intentOf } from '../../planning/intent-of.js';
import { specsOf, type PortSpec, type ServerSpec, type Spec } from '../../planning/layout.js';
import { targetOf } from '../../planning/target.js';
import { Problem } from '../../schemas/errors.js';
import type { Vnfd } from '../../vnfd/model.js';
import { choose, type Choice, type Chosen } from './choice.js';
import { requestForm } from './request-form.js';
import { counted, printable, warningsNote } from '../terminal.js';

export interface Preview {
  title: string;
  specs: Spec[];
  vdus: VduPreview[];
  warnings: string[];
}

/** The VMs of a VDU are alike, so the first stands for all. */
export interface VduPreview {
  id: string;
  count: number;
  first: ServerSpec;
}

/** Plans the request that `vnfm package request` writes, as the server does before it asks for a grant. */
export function previewOf(vnfd: Vnfd, choice: Choice, inputs: Record<string, unknown>): Preview {
  const chosen = choose(vnfd, choice);
  refuseMissingInputs(chosen, inputs);
  const request = { ...requestForm(chosen), additionalParams: inputs };
  const present = { vnfd, resources: [] };
  const intent = intentOf({ operation: 'INSTANTIATE', request }, present);
  const { layout, warnings } = targetOf(intent, present, {
    vnfName: 'vnf',
    occurrenceId: 'plan',
    softAffinity: false,
    draft: true,
  });

  const specs = layout?.specs ?? [];
  const size = chosen.levelId === undefined ? 'initial size' : `level ${chosen.levelId}`;
  return {
    title: `VNFD ${vnfd.identity.vnfdId}, flavour ${request.flavourId}, ${size}`,
    specs,
    vdus: grouped(specsOf('server', specs)).map(([first, count]) => ({ id: first.templateId, count, first })),
    warnings: [
      ...(vnfd.flavour(request.flavourId, inputs).warnings ?? []),
      ...warnings,
      ...warningsNote(vnfd.warnings),
    ],
  };
}

function refuseMissingInputs({ outline }: Chosen, inputs: Record<string, unknown>): void {
  const missing = outline.requiredInputs.filter((name) => !Object.hasOwn(inputs, name));
  if (missing.length === 0) return;
  const cause = `Flavour ${outline.flavourId} needs ${counted(missing.length, 'more input')}. Add:`;
  throw new Problem('InvalidRequest', printable([cause, ...missing.map((name) => `  --param ${name}=VALUE`)]));
}

/** The first of each kind of spec, and how many there are of it. */
export function grouped<S extends Spec>(specs: S[], keyOf = (spec: S): string => spec.templateId): [S, number][] {
  const groups = new Map<string, [S, number]>();
  for (const spec of specs) {
    const [first, count] = groups.get(keyOf(spec)) ?? [spec, 0];
    groups.set(keyOf(spec), [first, count + 1]);
  }
  return [...groups.values()];
}

/** The network of a port, by the name that the VNFD gives it. */
export function networkOf({ link }: PortSpec, specs: Spec[]): { name: string; external: boolean } {
  if (link.type === 'internal') {
    return { name: specs.find(({ uid }) => uid === link.uid)?.templateId ?? '', external: false };
  }
  return { name: link.type === 'external' ? link.cpdId : link.id, external: true };
}

export function memoryText(mebibytes: number): string {
  return mebibytes > 0 && mebibytes % 1024 === 0 ? `${mebibytes / 1024} GiB` : `${mebibytes} MiB`;
}
