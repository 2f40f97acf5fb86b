import type { Grant, GrantRequest, ResourceDefinition } from '../../schemas/grant.js';
import type { PackageRef } from '../../store/documents.js';
import type { Catalogue } from './catalogue.js';
import type { GrantAnswer, Nfvo, PackageWish } from './nfvo.js';

/** Serves when no NFVO is configured: packages come from the catalogue, and every request is granted. */
export class BuiltInNfvo implements Nfvo {
  readonly builtIn = true;

  constructor(private readonly catalogue: Catalogue) {}

  findPackage(wish: PackageWish): Promise<PackageRef> {
    return this.catalogue.findUsable(wish);
  }

  grant(request: GrantRequest): Promise<GrantAnswer> {
    const approve = (definitions: ResourceDefinition[]): Grant['addResources'] =>
      definitions.map(({ id }) => ({ resourceDefinitionId: id }));
    const grant = {
      id: request.vnfLcmOpOccId,
      addResources: approve(request.addResources),
      removeResources: approve(request.removeResources),
      updateResources: approve(request.updateResources),
    };
    return Promise.resolve({ grant });
  }
}
