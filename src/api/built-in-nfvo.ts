import { pipeline } from 'node:stream/promises';
import type { Document } from 'mongodb';
import { z } from 'zod';
import type { Catalogue } from '../clients/nfvo/catalogue.js';
import { Problem } from '../schemas/errors.js';
import { links } from '../schemas/links.js';
import { KeyValuePairs, optional, parse } from '../schemas/parse.js';
import { BuiltInGrant, VnfPkgInfo } from '../schemas/representations.js';
import type { PackageDoc } from '../store/documents.js';
import type { Listing } from '../store/lists.js';
import type { Api } from './context.js';
import type { Call, Endpoint, Interface } from './endpoint.js';
import { bodyOf, jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';

const CreateVnfPkgInfoRequest = z.object({ userDefinedData: optional(KeyValuePairs) });
const VnfPkgInfoModifications = z
  .object({ operationalState: optional(z.enum(['ENABLED', 'DISABLED'])), userDefinedData: optional(KeyValuePairs) })
  .refine((patch) => patch.operationalState ?? patch.userDefinedData, 'must have operationalState or userDefinedData');
const OF_CONTENT = ['vnfdId', 'vnfProvider', 'vnfProductName', 'vnfSoftwareVersion', 'vnfdVersion', 'warnings'];
const VERSIONS = ['1.1.1', '1.2.0', '1.3.0'];

/** The package catalogue, SOL005 9.4. */
export function packageInterface(api: Api, catalogue: Catalogue): Interface {
  const view = async (
    { _id: id, content, operationalState, userDefinedData }: PackageDoc,
    { root }: Call,
  ): Promise<object> => {
    const { descriptorId, fileId, sha256, ...described } = content ?? {};
    return {
      ...{ id, ...described, checksum: sha256 && { algorithm: 'SHA-256', hash: sha256 } },
      ...{ onboardingState: content ? 'ONBOARDED' : 'CREATED', operationalState, userDefinedData },
      usageState: (await catalogue.userOf(id)) ? 'IN_USE' : 'NOT_IN_USE',
      _links: { self: links.package(root.url, id), packageContent: links.package(root.url, id, 'package_content') },
    };
  };
  const create: Endpoint = {
    summary: 'Create an empty package',
    body: { schema: CreateVnfPkgInfoRequest, optional: true },
    reply: { status: 201, schema: VnfPkgInfo },
    async handle(call, response) {
      const { userDefinedData } = parse(
        CreateVnfPkgInfoRequest,
        await jsonBody(call.request, {}),
        'CreateVnfPkgInfoRequest',
      );
      const entry = await catalogue.create(userDefinedData);
      response
        .status(201)
        .location(links.package(call.root.url, entry._id).href)
        .json(await view(entry, call));
    },
  };
  const one: Record<string, Endpoint> = {
    GET: {
      summary: 'Read a package',
      reply: { status: 200, schema: VnfPkgInfo },
      async handle(call, response) {
        response.json(await view(await catalogue.get(call.id), call));
      },
    },
    PATCH: {
      summary: 'Enable or disable a package, or merge into its userDefinedData',
      body: { schema: VnfPkgInfoModifications },
      reply: { status: 200, schema: VnfPkgInfoModifications },
      async handle({ id, request }, response) {
        response.json(
          await catalogue.modify(
            id,
            parse(VnfPkgInfoModifications, await jsonBody(request), 'VnfPkgInfoModifications'),
          ),
        );
      },
    },
    DELETE: {
      summary: 'Delete a package that no instance uses',
      reply: { status: 204 },
      async handle({ id }, response) {
        await catalogue.remove(id);
        response.status(204).end();
      },
    },
  };
  const content: Record<string, Endpoint> = {
    GET: {
      summary: 'Download a package',
      reply: { status: 200, type: 'application/zip' },
      async handle({ id }, response) {
        await pipeline(await catalogue.download(id), response.type('application/zip'));
      },
    },
    PUT: {
      summary: 'Upload and onboard a package',
      body: { type: 'application/zip' },
      reply: { status: 202 },
      async handle({ id, request }, response) {
        if (request.is(['application/zip', 'application/octet-stream']) === false) {
          throw new Problem(
            'UnsupportedMediaType',
            'Send the archive itself as the body, with Content-Type: application/zip.',
          );
        }
        await catalogue.upload(id, bodyOf(request));
        response.status(202).end();
      },
    },
  };
  const GET = listEndpoint(api, { summary: 'List packages', listing: packageListing(api), view });
  const resources = [
    { path: '/vnf_packages', methods: { GET, POST: create } },
    { path: '/vnf_packages/:id', methods: one },
    { path: '/vnf_packages/:id/package_content', methods: content },
  ];
  return { name: 'vnfpkgm', versions: VERSIONS, sol002: false, resources };
}

function packageListing({ store }: Api): Listing<PackageDoc> {
  const either = (name: string, test: unknown, then: unknown, otherwise: string): Document => ({
    $set: { [name]: { $cond: [test, then, otherwise] } },
  });
  const users = { from: store.instances.collectionName, localField: '_id', foreignField: 'vnfPkgId', as: 'users' };
  return {
    collection: store.packages,
    schema: VnfPkgInfo,
    stored: Object.fromEntries(OF_CONTENT.map((name) => [name, `content.${name}`])),
    derived: {
      checksum: [either('checksum', '$content', { algorithm: 'SHA-256', hash: '$content.sha256' }, '$$REMOVE')],
      onboardingState: [either('onboardingState', '$content', 'ONBOARDED', 'CREATED')],
      usageState: [
        { $lookup: { ...users, pipeline: [{ $limit: 1 }, { $project: { _id: 1 } }] } },
        either('usageState', { $size: '$users' }, 'IN_USE', 'NOT_IN_USE'),
      ],
    },
  };
}

/** Where an occurrence's `grant` link leads when the built-in NFVO gave the grant. */
export function grantInterface({ store }: Api): Interface {
  const GET: Endpoint = {
    summary: 'Read a grant of the built-in NFVO',
    reply: { status: 200, schema: BuiltInGrant },
    async handle({ id, root }, response) {
      const { builtInGrant, vnfInstanceId = '' } = (await store.occurrences.findOne({ _id: id })) ?? {};
      if (!builtInGrant)
        throw new Problem('NotFound', `The built-in NFVO gave no grant ${id}. Follow an occurrence’s grant link.`);
      const _links = {
        self: links.grant(root.url, id),
        vnfLcmOpOcc: links.occurrence(root.url, id),
        vnfInstance: links.instance(root.url, vnfInstanceId),
      };
      response.json({ id, vnfInstanceId, vnfLcmOpOccId: id, ...builtInGrant, _links });
    },
  };
  return { name: 'grant', versions: VERSIONS, sol002: false, resources: [{ path: '/grants/:id', methods: { GET } }] };
}
