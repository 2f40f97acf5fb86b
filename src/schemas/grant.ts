import { z } from 'zod';
import type { LcmOperationType } from './lcm-states.js';
import { Id, optional, type KeyValuePairs } from './parse.js';
import { VimConnectionInfo } from './vim-connection.js';
import { ExtManagedVirtualLinkData, ExtVirtualLinkData, type ResourceHandle } from './virtual-links.js';

/** SOL003 9.5.3.2. */
export interface ResourceDefinition {
  id: string;
  type: 'COMPUTE' | 'VL' | 'STORAGE' | 'LINKPORT';
  vduId?: string;
  resourceTemplateId: string;
  resource?: ResourceHandle;
}

/** SOL003 9.5.3.6. */
export interface PlacementConstraint {
  affinityOrAntiAffinity: 'AFFINITY' | 'ANTI_AFFINITY';
  scope: string;
  resource: { idType: 'GRANT' | 'RES_MGMT'; resourceId: string; vimConnectionId?: string }[];
}

/** SOL003 9.5.2.2. */
export interface GrantRequest {
  vnfInstanceId: string;
  vnfLcmOpOccId: string;
  vnfdId: string;
  flavourId?: string;
  operation: LcmOperationType;
  isAutomaticInvocation: boolean;
  instantiationLevelId?: string;
  addResources: ResourceDefinition[];
  removeResources: ResourceDefinition[];
  updateResources: ResourceDefinition[];
  placementConstraints?: PlacementConstraint[];
  additionalParams?: KeyValuePairs;
  _links: { vnfInstance: { href: string }; vnfLcmOpOcc: { href: string } };
}

const GrantInfo = z.object({
  resourceDefinitionId: Id,
  vimConnectionId: optional(Id),
  zoneId: optional(Id),
  resourceGroupId: optional(Id),
});

/** SOL003 9.5.2.3, as far as it is used. Real NFVOs leave out members that the standard demands. */
export const Grant = z.object({
  id: Id,
  vimConnections: optional(z.array(VimConnectionInfo)),
  zones: optional(z.array(z.object({ id: Id, zoneId: Id }))),
  addResources: optional(z.array(GrantInfo)),
  removeResources: optional(z.array(GrantInfo)),
  updateResources: optional(z.array(GrantInfo)),
  vimAssets: optional(
    z.object({
      computeResourceFlavours: optional(
        z.array(z.object({ vimConnectionId: optional(Id), vnfdVirtualComputeDescId: Id, vimFlavourId: Id })),
      ),
      softwareImages: optional(
        z.array(z.object({ vimConnectionId: optional(Id), vnfdSoftwareImageId: Id, vimSoftwareImageId: Id })),
      ),
    }),
  ),
  extVirtualLinks: optional(z.array(ExtVirtualLinkData)),
  extManagedVirtualLinks: optional(z.array(ExtManagedVirtualLinkData)),
  _links: optional(z.object({ self: optional(z.object({ href: optional(z.string()) })) })),
});
export type Grant = z.infer<typeof Grant>;
