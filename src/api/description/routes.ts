import { Router } from 'express';
import type { Api } from '../context.js';
import { refuseAllButGet, type Interface } from '../endpoint.js';
import { baseOf } from '../public-address.js';
import { openApiOf, type OpenApi } from './openapi.js';
import { PAGE_POLICY, pageOf } from './page.js';

/** `/API` is a page to a browser and the OpenAPI document to anything else. Any client may read it. */
export function descriptionRoutes(api: Api, interfaces: Interface[]): Router {
  let described: Omit<OpenApi, 'servers'> | undefined;
  return Router().all(['/API', '/API/openapi.json'], (request, response) => {
    refuseAllButGet(request, response);
    described ??= openApiOf(interfaces);
    const document = { ...described, servers: [{ url: baseOf(api, request) }] };
    response.vary('Accept');
    if (request.path.endsWith('.json') || request.accepts('json', 'html') !== 'html') response.json(document);
    else response.set('Content-Security-Policy', PAGE_POLICY).type('html').send(pageOf(document));
  });
}
