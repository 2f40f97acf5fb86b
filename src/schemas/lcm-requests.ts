import { z } from 'zod';
import { Count, Id, KeyValuePairs, oneOrMany, optional } from './parse.js';
import { VimConnectionInfo } from './vim-connection.js';
import { ExtManagedVirtualLinkData, ExtVirtualLinkData } from './virtual-links.js';

const additionalParams = optional(KeyValuePairs);
const vimConnectionInfo = optional(
  z
    .array(VimConnectionInfo)
    .refine(
      (all) => new Set(all.map(({ id }) => id)).size === all.length,
      'has an id twice: give each connection its own',
    ),
);

/** Cisco's: a volume that exists, in place of one that the VNFD would create. */
const ExtManagedVolumeData = z.object({ virtualStorageDescId: Id, resourceId: Id });
export type ExtManagedVolumeData = z.infer<typeof ExtManagedVolumeData>;

const vnfcInstanceId = optional(oneOrMany(z.array(Id)));
const deployment = {
  instantiationLevelId: optional(Id),
  extVirtualLinks: optional(z.array(ExtVirtualLinkData)),
  extManagedVirtualLinks: optional(z.array(ExtManagedVirtualLinkData)),
  extManagedVolumes: optional(z.array(ExtManagedVolumeData)),
  vimConnectionInfo,
  additionalParams,
  extensions: optional(KeyValuePairs),
  vnfConfigurableProperties: optional(KeyValuePairs),
};

/** SOL003 5.5.2.3. */
export const CreateVnfRequest = z.object({
  vnfdId: Id,
  vnfInstanceName: optional(z.string().max(255)),
  vnfInstanceDescription: optional(z.string()),
  metadata: optional(KeyValuePairs),
});
export type CreateVnfRequest = z.infer<typeof CreateVnfRequest>;

/** SOL003 5.5.2.4. */
export const InstantiateVnfRequest = z.object({
  flavourId: Id,
  localizationLanguage: optional(z.string()),
  ...deployment,
});
export type InstantiateVnfRequest = z.infer<typeof InstantiateVnfRequest>;

/** SOL003 5.5.2.8. */
export const TerminateVnfRequest = z.object({
  terminationType: z.enum(['FORCEFUL', 'GRACEFUL']),
  gracefulTerminationTimeout: optional(Count),
  additionalParams,
});
export type TerminateVnfRequest = z.infer<typeof TerminateVnfRequest>;

/** SOL003 5.5.2.5. */
export const ScaleVnfRequest = z.object({
  type: z.enum(['SCALE_OUT', 'SCALE_IN']),
  aspectId: Id,
  numberOfSteps: optional(Count.pipe(z.number().min(1))),
  additionalParams,
});
export type ScaleVnfRequest = z.infer<typeof ScaleVnfRequest>;

/** SOL003 5.5.2.6. */
export const ScaleVnfToLevelRequest = z
  .object({
    instantiationLevelId: optional(Id),
    scaleInfo: optional(z.array(z.object({ aspectId: Id, scaleLevel: Count }))),
    additionalParams,
  })
  .refine(
    (request) => (request.instantiationLevelId === undefined) === Boolean(request.scaleInfo?.length),
    'must have exactly one of instantiationLevelId and scaleInfo',
  );
export type ScaleVnfToLevelRequest = z.infer<typeof ScaleVnfToLevelRequest>;

/** SOL003 5.5.2.7. */
export const ChangeVnfFlavourRequest = z.object({ newFlavourId: Id, ...deployment });
export type ChangeVnfFlavourRequest = z.infer<typeof ChangeVnfFlavourRequest>;

/** SOL003 5.5.2.9, with the two members that SOL002 adds. */
export const HealVnfRequest = z.object({
  cause: optional(z.string()),
  vnfcInstanceId,
  healScript: optional(z.enum(['REBOOT_ONLY', 'REDEPLOY_ONLY', 'REBOOT_THEN_REDEPLOY'])),
  additionalParams,
});
export type HealVnfRequest = z.infer<typeof HealVnfRequest>;

/** SOL003 5.5.2.10, with SOL002's `vnfcInstanceId`. */
export const OperateVnfRequest = z
  .object({
    vnfcInstanceId,
    changeStateTo: z.enum(['STARTED', 'STOPPED']),
    stopType: optional(z.enum(['FORCEFUL', 'GRACEFUL'])),
    gracefulStopTimeout: optional(Count),
    additionalParams,
  })
  .refine((request) => request.changeStateTo === 'STOPPED' || request.stopType === undefined, {
    path: ['stopType'],
    error: 'has no meaning when starting: leave it out',
  })
  .refine((request) => (request.stopType === 'GRACEFUL') === (request.gracefulStopTimeout !== undefined), {
    path: ['gracefulStopTimeout'],
    error: 'must be given with stopType GRACEFUL, and only then',
  });
export type OperateVnfRequest = z.infer<typeof OperateVnfRequest>;

/** SOL003 5.5.2.11. */
export const ChangeExtVnfConnectivityRequest = z.object({
  extVirtualLinks: z.array(ExtVirtualLinkData).min(1),
  vimConnectionInfo,
  additionalParams,
});
export type ChangeExtVnfConnectivityRequest = z.infer<typeof ChangeExtVnfConnectivityRequest>;

/** SOL003 5.5.2.12. A merge patch, so `null` removes a member, and an unknown member is a mistake. */
export const VnfInfoModificationRequest = z.strictObject(
  {
    vnfInstanceName: z.string().max(255).nullish(),
    vnfInstanceDescription: z.string().nullish(),
    vnfPkgId: Id.optional(),
    onboardedVnfPkgInfoId: Id.optional(),
    vnfPkgInfoId: Id.optional(),
    vnfdId: Id.optional(),
    vnfConfigurableProperties: KeyValuePairs.nullish(),
    metadata: KeyValuePairs.nullish(),
    extensions: KeyValuePairs.nullish(),
    vimConnectionInfo: z.array(z.looseObject({ id: Id })).optional(),
    vimConnectionInfoDeleteIds: z.array(Id).optional(),
    vnfcInfoModifications: z
      .array(z.object({ id: Id, vnfcConfigurableProperties: KeyValuePairs.nullable() }))
      .optional(),
    vnfcInfoModificationsDeleteIds: z.array(Id).optional(),
  },
  {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has ${issue.keys.join(', ')}, which cannot be modified: leave it out`
        : undefined,
  },
);
export type VnfInfoModificationRequest = z.infer<typeof VnfInfoModificationRequest>;

/** SOL003 5.5.2.14. */
export const CancelMode = z.object({ cancelMode: z.enum(['GRACEFUL', 'FORCEFUL']) });
export type CancelMode = z.infer<typeof CancelMode>['cancelMode'];

/** The operations that change resources, each with its request. */
export const TASK_REQUESTS = {
  INSTANTIATE: InstantiateVnfRequest,
  TERMINATE: TerminateVnfRequest,
  SCALE: ScaleVnfRequest,
  SCALE_TO_LEVEL: ScaleVnfToLevelRequest,
  CHANGE_FLAVOUR: ChangeVnfFlavourRequest,
  HEAL: HealVnfRequest,
  OPERATE: OperateVnfRequest,
  CHANGE_EXT_CONN: ChangeExtVnfConnectivityRequest,
};
export type TaskOperation = keyof typeof TASK_REQUESTS;
export type Task = {
  [Op in TaskOperation]: { operation: Op; request: z.infer<(typeof TASK_REQUESTS)[Op]> };
}[TaskOperation];
