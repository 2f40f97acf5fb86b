import { addConnector, checkConnector, removeConnector, updateConnector } from '../lifecycle/connectors.js';
import { links } from '../schemas/links.js';
import { KeyValuePairs } from '../schemas/parse.js';
import { VimConnector } from '../schemas/representations.js';
import { VimConnectorRequest } from '../schemas/vim-connection.js';
import { getConnector } from '../store/connectors.js';
import type { ConnectorDoc } from '../store/documents.js';
import type { Api } from './context.js';
import type { Call, Endpoint, Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';

/** The VIM connectors, which a request names by `vimId`. */
export function connectorResources(api: Api): Resource[] {
  const { store } = api;
  const view = ({ _id: id, vimType, interfaceInfo, accessInfo, extra }: ConnectorDoc, { root }: Call): object => ({
    ...{ id, vimType, interfaceInfo, accessInfo, extra },
    _links: { self: links.connector(root.url, id) },
  });
  const answering = (summary: string, work: (call: Call) => Promise<ConnectorDoc>): Endpoint => ({
    summary,
    reply: { status: 200, schema: VimConnector },
    async handle(call, response) {
      response.json(view(await work(call), call));
    },
  });

  const listing = { collection: store.connectors, schema: VimConnector, unread: ['connection'] };
  const POST: Endpoint = {
    summary: 'Add a VIM connector, once a login with it has worked',
    body: { schema: VimConnectorRequest },
    reply: { status: 201, schema: VimConnector },
    async handle(call, response) {
      const connector = await addConnector(api, await jsonBody(call.request));
      response.status(201).location(links.connector(call.root.url, connector._id).href).json(view(connector, call));
    },
  };
  const update = async ({ id, request }: Call): Promise<ConnectorDoc> =>
    updateConnector(api, id, await jsonBody(request));
  const one: Resource['methods'] = {
    GET: answering('Read a VIM connector', ({ id }) => getConnector(store, id)),
    PATCH: {
      ...answering('Change a VIM connector by a merge patch, once that has worked', update),
      body: { schema: KeyValuePairs },
    },
    DELETE: {
      summary: 'Remove a VIM connector that no VNF uses',
      reply: { status: 204 },
      async handle({ id }, response) {
        await removeConnector(api, id);
        response.status(204).end();
      },
    },
  };
  return [
    {
      path: '/ext/vim_connectors',
      methods: { GET: listEndpoint(api, { summary: 'List VIM connectors', listing, view }), POST },
    },
    { path: '/ext/vim_connectors/:id', methods: one },
    {
      path: '/ext/vim_connectors/:id/check',
      methods: { POST: answering('Log in with a VIM connector', ({ id }) => checkConnector(api, id)) },
    },
  ].map((resource) => ({ ...resource, sol003Only: true }));
}
