import { pipeline } from 'node:stream/promises';
import { Router } from 'express';
import { z } from 'zod';
import type { Catalogue } from '../clients/nfvo/catalogue.js';
import { Problem } from '../schemas/errors.js';
import { links } from '../schemas/links.js';
import { KeyValuePairs, optional, parse } from '../schemas/parse.js';
import type { PackageDoc } from '../store/documents.js';
import { list, pathsOf } from '../store/lists.js';
import type { Api } from './context.js';
import { bodyOf, jsonBody } from './json-body.js';
import { listQuery, sendList } from './lists.js';
import { resource } from './resource.js';

const CreateVnfPkgInfoRequest = z.object({ userDefinedData: optional(KeyValuePairs) });
const VnfPkgInfoModifications = z.object({ operationalState: z.enum(['ENABLED', 'DISABLED']) });
const FILTERS = {
  ...pathsOf(['vnfdId', 'vnfProvider', 'vnfProductName', 'vnfSoftwareVersion', 'vnfdVersion'], 'content.'),
  operationalState: 'operationalState',
};

/** The package catalogue, SOL005 9.4. */
export function packageRoutes({ store, apiRoot }: Api, catalogue: Catalogue): Router {
  const router = Router();
  const view = async ({ _id: id, content, operationalState, userDefinedData }: PackageDoc): Promise<object> => {
    const { descriptorId, fileId, sha256, ...described } = content ?? {};
    return {
      ...{ id, ...described, checksum: sha256 && { algorithm: 'SHA-256', hash: sha256 } },
      ...{ onboardingState: content ? 'ONBOARDED' : 'CREATED', operationalState, userDefinedData },
      usageState: (await catalogue.userOf(id)) ? 'IN_USE' : 'NOT_IN_USE',
      _links: { self: links.package(apiRoot, id), packageContent: links.package(apiRoot, id, 'package_content') },
    };
  };

  resource(router, '/vnf_packages', {
    async GET(request, response) {
      await sendList(response, list(store.packages, FILTERS, listQuery(request).conditions), view);
    },
    async POST(request, response) {
      const { userDefinedData } = parse(
        CreateVnfPkgInfoRequest,
        await jsonBody(request, {}),
        'CreateVnfPkgInfoRequest',
      );
      const entry = await catalogue.create(userDefinedData);
      response
        .status(201)
        .location(links.package(apiRoot, entry._id).href)
        .json(await view(entry));
    },
  });

  resource(router, '/vnf_packages/:id', {
    async GET(request, response) {
      response.json(await view(await catalogue.get(request.params.id)));
    },
    async PATCH(request, response) {
      const modifications = parse(VnfPkgInfoModifications, await jsonBody(request), 'VnfPkgInfoModifications');
      await catalogue.setState(request.params.id, modifications.operationalState);
      response.json(modifications);
    },
    async DELETE(request, response) {
      await catalogue.remove(request.params.id);
      response.status(204).end();
    },
  });

  resource(router, '/vnf_packages/:id/package_content', {
    async GET(request, response) {
      await pipeline(await catalogue.download(request.params.id), response.type('application/zip'));
    },
    async PUT(request, response) {
      if (request.is(['application/zip', 'application/octet-stream']) === false) {
        throw new Problem(
          'UnsupportedMediaType',
          'Send the archive itself as the body, with Content-Type: application/zip.',
        );
      }
      await catalogue.upload(request.params.id, bodyOf(request));
      response.status(202).end();
    },
  });
  return router;
}

/** Where an occurrence's `grant` link leads when the built-in NFVO gave the grant. */
export function grantRoutes({ store, apiRoot }: Api): Router {
  const router = Router();
  resource(router, '/grants/:id', {
    async GET({ params: { id } }, response) {
      const { builtInGrant, vnfInstanceId = '' } = (await store.occurrences.findOne({ _id: id })) ?? {};
      if (!builtInGrant)
        throw new Problem('NotFound', `The built-in NFVO gave no grant ${id}. Follow an occurrence’s grant link.`);
      const _links = {
        self: links.grant(apiRoot, id),
        vnfLcmOpOcc: links.occurrence(apiRoot, id),
        vnfInstance: links.instance(apiRoot, vnfInstanceId),
      };
      response.json({ id, vnfInstanceId, vnfLcmOpOccId: id, ...builtInGrant, _links });
    },
  });
  return router;
}
