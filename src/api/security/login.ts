/** Where a request's credentials are read: on each call, and at the token endpoint. */
import { TLSSocket } from 'node:tls';
import type { Request, RequestHandler } from 'express';
import { isProblem, Problem } from '../../schemas/errors.js';
import type { Api } from '../context.js';
import { readAll } from '../json-body.js';
import { refuseForeignHost } from '../public-address.js';
import { admit } from './access.js';
import { TOKEN_SECONDS, type Authenticator, type Identity } from './authenticator.js';

/** Lets only known clients on to the routes behind it, unless the API has no authentication. */
export function requireLogin(api: Api, authenticator: Authenticator): RequestHandler {
  return async (request, _response, next) => {
    if (await authenticator.isRequired()) {
      const { id, role } = await identify(authenticator, request);
      admit(request, { id, role });
    } else {
      refuseForeignHost(api, request);
      admit(request, { role: 'full' });
    }
    next();
  };
}

function identify(authenticator: Authenticator, request: Request): Promise<Identity> {
  const basic = basicOf(request);
  if (basic) return authenticator.bySecret(...basic, request.ip ?? '');
  const bearer = /^Bearer +(\S+)$/i.exec(request.get('Authorization') ?? '')?.[1];
  if (bearer !== undefined) return authenticator.byToken(bearer);
  const name = certifiedName(request);
  if (name !== undefined) return authenticator.byCertificate(name);
  // OpenStack's clients have their own header for a token.
  const token = request.get('X-Auth-Token');
  if (token !== undefined && token !== 'notused') return authenticator.byToken(token);
  const cure = 'Send a token from /oauth2/token, Basic credentials or a client certificate.';
  throw new Problem('Unauthorized', `This API needs authentication. ${cure}`);
}

/** RFC 6749 4.4. A refusal is a ProblemDetails that also has OAuth's `error`. */
export function tokenEndpoint(authenticator: Authenticator): RequestHandler {
  return async (request, response) => {
    response.set({ 'Cache-Control': 'no-store', Pragma: 'no-cache' });
    if (request.method !== 'POST') {
      response.set('Allow', 'POST');
      throw new Problem(
        'MethodNotAllowed',
        'The token endpoint takes only POST. Send grant_type=client_credentials as a form.',
      );
    }
    const form = new URLSearchParams((await readAll(request)).toString());
    const grantType = form.get('grant_type') ?? request.query.grant_type;
    if (grantType !== 'client_credentials') {
      response.locals.problemMembers = {
        error: grantType === undefined ? 'invalid_request' : 'unsupported_grant_type',
      };
      throw new Problem(
        'MalformedRequest',
        'Only client credentials are granted. Send grant_type=client_credentials as a form.',
      );
    }
    response.locals.problemMembers = { error: 'invalid_client' };
    const access_token = authenticator.tokenFor(await identifyForToken(authenticator, request, form));
    response.json({ access_token, token_type: 'bearer', expires_in: TOKEN_SECONDS });
  };
}

async function identifyForToken(
  authenticator: Authenticator,
  request: Request,
  form: URLSearchParams,
): Promise<Identity> {
  const [address, basic, secret] = [request.ip ?? '', basicOf(request), form.get('client_secret')];
  if (basic) {
    // RFC 6749 2.3.1 has both parts form-encoded first, which some clients do and others do not.
    const [id = '', decoded = ''] = basic.map((part) => new URLSearchParams(`x=${part}`).get('x') ?? '');
    return authenticator.bySecret(...basic, address).catch((error: unknown) => {
      if (!isProblem(error, 'Unauthorized') || (id === basic[0] && decoded === basic[1])) throw error;
      return authenticator.bySecret(id, decoded, address);
    });
  }
  if (secret !== null) return authenticator.bySecret(form.get('client_id') ?? '', secret, address);
  const name = certifiedName(request);
  if (name !== undefined) return authenticator.byCertificate(name);
  throw new Problem('Unauthorized', 'The request names no client. Send its id and secret by Basic authentication.');
}

function basicOf(request: Request): [id: string, secret: string] | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(request.get('Authorization') ?? '')?.[1];
  if (encoded === undefined) return undefined;
  const [id = '', ...secret] = Buffer.from(encoded, 'base64').toString().split(':');
  return [id, secret.join(':')];
}

function certifiedName({ socket, app }: Request): string | undefined {
  // Without an authority of its own, TLS would take the word of any public one.
  if (!(socket instanceof TLSSocket) || !socket.authorized || !app.enabled('client certificates')) return undefined;
  const name = (socket.getPeerCertificate().subject as { CN?: unknown } | undefined)?.CN;
  return typeof name === 'string' ? name : undefined;
}
