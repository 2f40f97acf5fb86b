/** What the API answers with. These give the OpenAPI document, and the attributes that a query may name. */
import { z } from 'zod';
import { LcmOperationState, LcmOperationType } from './lcm-states.js';
import { KeyValuePairs } from './parse.js';
import { LifecycleChangeNotificationsFilter } from './subscription.js';

const text = z.string();
const maybe = text.optional();
const texts = z.array(text);
const pairs = KeyValuePairs.optional();
/** MongoDB holds each of these as a date. */
export const DateTime = z.iso.datetime();
export const Links = z.record(text, z.object({ href: text }));

export const ProblemDetails = z.object({ title: text, status: z.int(), detail: text }).meta({ id: 'ProblemDetails' });

const Handle = z.object({ vimConnectionId: maybe, resourceId: text });
const Connection = z.object({
  id: text,
  vimId: maybe,
  vimType: text,
  interfaceInfo: pairs,
  accessInfo: pairs,
  extra: pairs,
});
const LinkPort = z.object({ id: text, resourceHandle: Handle, cpInstanceId: text, cpInstanceType: maybe });
const ExtLink = z.object({ id: text, resourceHandle: Handle, extLinkPorts: z.array(LinkPort).optional() });
const InternalLink = z.object({
  ...{ id: text, vnfVirtualLinkDescId: text, virtualLinkDescId: text },
  ...{ networkResource: Handle, vnfLinkPorts: z.array(LinkPort).optional() },
});
const Storage = z.object({ id: text, virtualStorageDescId: text, storageResource: Handle, zoneId: maybe });
const Levels = z.array(z.object({ aspectId: text, scaleLevel: z.int() })).optional();
const Address = z.object({ type: text, addresses: texts, isDynamic: z.boolean().optional(), subnetId: maybe });
const Protocols = z.array(
  z.object({ layerProtocol: text, ipOverEthernet: z.object({ macAddress: text, ipAddresses: z.array(Address) }) }),
);
const VnfcCp = z.object({
  ...{ id: text, cpdId: text, vnfExtCpId: maybe, vnfLinkPortId: maybe },
  ...{ cpProtocolInfo: Protocols.optional(), metadata: pairs },
});
const Vnfc = z.object({
  ...{ id: text, vduId: text, computeResource: Handle, zoneId: maybe },
  ...{ storageResourceIds: texts.optional(), vnfcCpInfo: z.array(VnfcCp).optional(), metadata: pairs },
});
const ExtCp = z.object({
  ...{ id: text, cpdId: text, cpProtocolInfo: Protocols, extLinkPortId: maybe },
  ...{ associatedVnfcCpId: maybe, metadata: pairs },
});
const VnfcInfo = z.object({
  ...{ id: text, vduId: text, vnfcResourceInfoId: text },
  ...{ vnfcState: z.enum(['STARTED', 'STOPPED']), vnfcConfigurableProperties: pairs },
});

/** SOL003 5.5.2.2, and SOL002's `vnfcInfo`. */
export const VnfInstance = z
  .object({
    ...{ id: text, vnfInstanceName: maybe, vnfInstanceDescription: maybe, vnfdId: text, vnfProvider: text },
    ...{
      vnfProductName: text,
      vnfSoftwareVersion: text,
      vnfdVersion: text,
      vnfPkgId: text,
      onboardedVnfPkgInfoId: text,
    },
    instantiationState: z.enum(['NOT_INSTANTIATED', 'INSTANTIATED']),
    vimConnectionInfo: z.array(Connection).optional(),
    instantiatedVnfInfo: z
      .object({
        ...{ flavourId: text, vnfState: z.enum(['STARTED', 'STOPPED']), localizationLanguage: maybe },
        ...{ scaleStatus: Levels, maxScaleLevels: Levels },
        extCpInfo: z.array(ExtCp).optional(),
        extVirtualLinkInfo: z.array(ExtLink).optional(),
        extManagedVirtualLinkInfo: z.array(InternalLink).optional(),
        vnfcResourceInfo: z.array(Vnfc).optional(),
        vnfcInfo: z.array(VnfcInfo).optional(),
        virtualLinkResourceInfo: z.array(InternalLink).optional(),
        vnfVirtualLinkResourceInfo: z.array(InternalLink).optional(),
        virtualStorageResourceInfo: z.array(Storage).optional(),
        vnfVirtualStorageResourceInfo: z.array(Storage).optional(),
      })
      .optional(),
    ...{ vnfConfigurableProperties: pairs, metadata: pairs, extensions: pairs, _links: Links },
  })
  .meta({ id: 'VnfInstance' });

const affected = (members: z.ZodRawShape): z.ZodType =>
  z.array(z.object({ id: text, changeType: text, resourceDefinitionId: maybe, ...members })).optional();

/** SOL003 5.5.2.13. */
export const VnfLcmOpOcc = z
  .object({
    ...{ id: text, operationState: LcmOperationState, stateEnteredTime: DateTime, startTime: DateTime },
    ...{ vnfInstanceId: text, grantId: maybe, operation: LcmOperationType, isAutomaticInvocation: z.boolean() },
    ...{ isCancelPending: z.boolean(), cancelMode: maybe, requestedBy: maybe, warnings: texts.optional() },
    operationParams: pairs,
    error: ProblemDetails.optional(),
    resourceChanges: z
      .object({
        affectedVnfcs: affected({
          ...{ vduId: text, computeResource: Handle, metadata: pairs, affectedVnfcCpIds: texts.optional() },
          ...{ addedStorageResourceIds: texts.optional(), removedStorageResourceIds: texts.optional() },
        }),
        affectedVirtualLinks: affected({
          virtualLinkDescId: text,
          vnfVirtualLinkDescId: text,
          networkResource: Handle,
        }),
        affectedVirtualStorages: affected({ virtualStorageDescId: text, storageResource: Handle }),
        affectedExtLinkPorts: affected({ extCpInstanceId: text, resourceHandle: Handle }),
      })
      .optional(),
    changedInfo: pairs,
    changedExtConnectivity: z.array(ExtLink).optional(),
    ...{ workflowUrl: maybe, _links: Links },
  })
  .meta({ id: 'VnfLcmOpOcc' });

export const OperationStep = z
  .object({ label: text, attempts: z.int(), done: z.boolean() })
  .meta({ id: 'OperationStep' });

/** SOL003 5.5.2.16, and its like in the other APIs. */
export function subscriptionOf(id: string, filter: z.ZodType): z.ZodType {
  return z.object({ id: text, callbackUri: text, filter: filter.optional(), _links: Links }).meta({ id });
}
export const LccnSubscription = subscriptionOf('LccnSubscription', LifecycleChangeNotificationsFilter);

/** SOL005 9.5.2.5. */
export const VnfPkgInfo = z
  .object({
    ...{
      id: text,
      vnfdId: maybe,
      vnfProvider: maybe,
      vnfProductName: maybe,
      vnfSoftwareVersion: maybe,
      vnfdVersion: maybe,
    },
    checksum: z.object({ algorithm: text, hash: text }).optional(),
    onboardingState: z.enum(['CREATED', 'ONBOARDED']),
    operationalState: z.enum(['ENABLED', 'DISABLED']),
    usageState: z.enum(['IN_USE', 'NOT_IN_USE']),
    ...{ warnings: texts.optional(), userDefinedData: pairs, _links: Links },
  })
  .meta({ id: 'VnfPkgInfo' });

const approved = z.array(z.object({ resourceDefinitionId: text })).optional();
export const BuiltInGrant = z
  .object({
    ...{ id: text, vnfInstanceId: text, vnfLcmOpOccId: text },
    ...{ addResources: approved, removeResources: approved, updateResources: approved, _links: Links },
  })
  .meta({ id: 'Grant' });

export const ShownConnection = Connection.clone().meta({ id: 'ShownVimConnectionInfo' });
export const VimConnector = Connection.omit({ vimId: true }).extend({ _links: Links }).meta({ id: 'VimConnector' });

/** SOL013 7.1.6. */
export const ApiVersionInformation = z
  .object({ uriPrefix: text, apiVersions: z.array(z.object({ version: text, isDeprecated: z.boolean() })) })
  .meta({ id: 'ApiVersionInformation' });
