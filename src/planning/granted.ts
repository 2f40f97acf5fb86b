import { listOf, Problem } from '../schemas/errors.js';
import type { Grant, GrantRequest } from '../schemas/grant.js';
import type { BlockStorage, Flavour, Vdu } from '../vnfd/model.js';
import type { Shape } from './layout.js';
import { checkLinks, mergeExtLinks, mergeManagedLinks } from './links.js';

const LISTS = ['addResources', 'removeResources', 'updateResources'] as const;

/**
 * A grant that approves some resources and not others is a refusal. One that lists none approves the whole request,
 * as ONAP's does, except that an empty list in answer to an instantiation grants nothing.
 */
export function refusePartial(request: GrantRequest, grant: Grant): void {
  const listsNone = LISTS.every((list) => !grant[list]?.length);
  if (listsNone && !(request.operation === 'INSTANTIATE' && grant.addResources)) return;
  const missing = LISTS.flatMap((list) => {
    const granted = new Set(grant[list]?.map((info) => info.resourceDefinitionId));
    if (granted.size === 0 && list !== 'addResources') return [];
    return request[list].filter(({ id }) => !granted.has(id)).map(({ id, type }) => `${type} ${id}`);
  });
  if (missing.length === 0) return;
  const cause = `Grant ${grant.id} is partial, which counts as a refusal: it leaves out ${listOf(missing)}.`;
  throw new Problem('GrantRefused', `${cause} Have the NFVO grant them all, then send the request again.`);
}

/** A grant's links override the request's, and its assets apply to whatever is built from now on. */
export function shapeWithGrant(shape: Shape, flavour: Flavour, grant: Grant, vimConnectionId: string): Shape {
  const { extVirtualLinks = [], extManagedVirtualLinks = [], vimAssets } = grant;
  checkLinks(flavour, extVirtualLinks, extManagedVirtualLinks);
  const here = <T extends { vimConnectionId?: string }>(assets: T[] = []): T[] =>
    assets.filter((asset) => (asset.vimConnectionId ?? vimConnectionId) === vimConnectionId);
  const images = here(vimAssets?.softwareImages).map(
    (image) => [image.vnfdSoftwareImageId, image.vimSoftwareImageId] as const,
  );
  const flavours = here(vimAssets?.computeResourceFlavours).map(
    (one) => [one.vnfdVirtualComputeDescId, one.vimFlavourId] as const,
  );
  return {
    ...shape,
    extLinks: mergeExtLinks(shape.extLinks, extVirtualLinks),
    managedLinks: mergeManagedLinks(shape.managedLinks, extManagedVirtualLinks),
    images: { ...shape.images, ...Object.fromEntries(images) },
    vimFlavours: { ...shape.vimFlavours, ...Object.fromEntries(flavours) },
  };
}

/** The VIM's zone for each resource id. A `zoneId` should name an entry of `zones`; some NFVOs put the zone there. */
export function grantedZones({ zones = [], addResources = [], updateResources = [] }: Grant): Map<string, string> {
  return new Map(
    [...addResources, ...updateResources].flatMap(({ resourceDefinitionId, zoneId }) =>
      zoneId === undefined
        ? []
        : [[resourceDefinitionId, zones.find(({ id }) => id === zoneId)?.zoneId ?? zoneId] as const],
    ),
  );
}

/** The grant's image for a node, under the node's id or its image's name, else the VNFD's. */
export function imageOf(granted: Shape['images'], { id, image }: Vdu | BlockStorage): string | undefined {
  return own(granted, id) ?? (image === undefined ? undefined : own(granted, image)) ?? image;
}

export function own(record: Record<string, string>, key: string): string | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}
