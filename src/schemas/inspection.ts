/** What the API says without changing anything: previews, audits and the outline of a VNFD. */
import { z } from 'zod';
import { InstantiateVnfRequest } from './lcm-requests.js';
import { OperationType } from './lcm-states.js';
import { Id, optional } from './parse.js';

const text = z.string();
const texts = z.array(text);
const MAX_FILES = 200;

/** The files of a package that make up its VNFD. */
const Descriptor = z.object({
  entry: Id,
  otherDefinitions: z.array(Id).max(MAX_FILES).default([]),
  files: z.array(z.object({ path: Id, text })).max(MAX_FILES),
  day0Files: optional(z.array(z.object({ path: Id, base64: text }))),
});

/** An instantiation of an instance that does not exist, from a package that need not be onboarded. */
export const DeploymentPreviewRequest = z
  .object({
    vnfdId: optional(Id),
    descriptor: optional(Descriptor),
    vnfInstanceName: optional(text.max(255)),
    request: InstantiateVnfRequest,
  })
  .refine(
    ({ vnfdId, descriptor }) => (vnfdId === undefined) !== (descriptor === undefined),
    'must have exactly one of vnfdId and descriptor',
  );

export const OperationPreview = z
  .object({
    operation: OperationType,
    /** It was made without the grant of an outside NFVO, and without looking up names on the VIM. */
    draft: z.boolean(),
    /** In an order in which they could run. */
    steps: z.array(z.object({ label: text, detail: text.optional() })),
    warnings: texts,
  })
  .meta({ id: 'OperationPreview' });
export type OperationPreview = z.infer<typeof OperationPreview>;

const Finding = z.object({
  type: z.enum(['MISSING', 'CHANGED', 'ORPHANED']),
  kind: z.enum(['server', 'port', 'volume', 'network', 'group', 'securityGroup']),
  /** Absent for an orphan that no record explains. */
  label: text.optional(),
  resourceId: text.optional(),
  detail: text,
});
export type Finding = z.infer<typeof Finding>;

export const VnfAudit = z
  .object({ vnfInstanceId: text, recorded: z.int(), findings: z.array(Finding) })
  .meta({ id: 'VnfAudit' });
export type VnfAudit = z.infer<typeof VnfAudit>;

const count = z.number().nullable();

export const VnfdOutline = z
  .object({
    ...{ vnfdId: text, vnfProvider: text, vnfProductName: text, vnfSoftwareVersion: text, vnfdVersion: text },
    flavours: z.array(
      z.object({
        flavourId: text,
        vdus: z.record(text, z.object({ min: count, max: count })),
        levels: z.record(text, z.object({ vduCounts: z.record(text, count) })),
        defaultLevelId: text.optional(),
        aspects: z.record(text, z.object({ maxLevel: count })),
        externalCps: texts,
        requiredInputs: texts,
      }),
    ),
  })
  .meta({ id: 'VnfdOutline' });
export type VnfdOutline = z.infer<typeof VnfdOutline>;
