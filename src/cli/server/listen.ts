import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import { isIP, type AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import type { Duplex } from 'node:stream';
import { isWildcard } from '../../api/public-address.js';
import { egressRule } from '../../clients/http/egress.js';
import { messageOf, Problem } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import type { Settings } from '../../schemas/settings.js';
import { readCertificates, readIdentity } from '../certificates.js';
import type { Teardown } from './teardown.js';

const isLoopback = egressRule(['127.0.0.0/8', '::1/128']);
const DRAIN_MS = 3000;
/** No limit on a whole request, since a package may take long to upload. */
const LIMITS = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 65_000, maxHeaderSize: 16_384 };

interface Listening {
  /** HTTP's first. There is at least one. */
  urls: string[];
  close: () => Promise<void>;
}

/** Refuses settings that would leave the API open by mistake. */
export function checkExposure(settings: Settings, authenticates: boolean, log: Log): void {
  if ((settings['security.user.name'] === undefined) !== (settings['security.user.password'] === undefined)) {
    throw new Problem(
      'InvalidSetup',
      'Only one of security.user.name and security.user.password is set. Set both, or neither.',
    );
  }
  const host = settings['server.host'];
  if (host === 'localhost' || isLoopback(host) || settings['server.role'] === 'worker') return;
  if (!authenticates && !settings['security.allowRemoteWithoutAuthentication']) {
    const cure = 'Add a client with "vnfm client set", or set security.allowRemoteWithoutAuthentication to true.';
    throw new Problem(
      'InvalidSetup',
      `server.host is ${host}, but without authentication the API binds loopback only. ${cure}`,
    );
  }
  if (!authenticates) log.warn({}, `Anyone who can reach ${host} can drive this API, as it has no authentication`);
  else if (settings['http.enabled'])
    log.warn({}, 'Secrets and tokens can cross the network in clear. Set https.enabled, and http.enabled to false');
}

export async function listen(
  app: RequestListener,
  settings: Settings,
  dataDir: string,
  teardown: Teardown,
): Promise<Listening> {
  const host = settings['server.host'];
  const name = isWildcard(host) ? hostname() : host;
  const servers: [scheme: string, key: 'server.port' | 'server.port.https', Server][] = [];
  if (settings['http.enabled']) servers.push(['http', 'server.port', createServer(LIMITS, app)]);
  if (settings['https.enabled'])
    servers.push([
      'https',
      'server.port.https',
      createTlsServer({ ...LIMITS, ...(await tlsOf(settings, dataDir, name)) }, app),
    ]);
  if (servers.length === 0)
    throw new Problem('InvalidSetup', 'http.enabled and https.enabled are both false. Set one to true.');
  const close = async (): Promise<void> => {
    await Promise.all(servers.map(([, , server]) => drain(server)));
  };
  teardown.add(close);

  const urls: string[] = [];
  for (const [scheme, key, server] of servers) {
    await once(server.on('clientError', refuseMalformed).listen(settings[key], host), 'listening').catch(
      (error: unknown) => {
        const cure = `Stop what is using it, or give ${key === 'server.port' ? '--port' : key} another.`;
        throw new Problem('InvalidSetup', `Cannot listen on port ${settings[key]} (${messageOf(error)}). ${cure}`);
      },
    );
    urls.push(`${scheme}://${isIP(name) === 6 ? `[${name}]` : name}:${(server.address() as AddressInfo).port}`);
  }
  return { urls, close };
}

/** A client may show a certificate, and may as well log in another way. */
async function tlsOf(settings: Settings, dataDir: string, name: string): Promise<ServerOptions> {
  const given = await readIdentity(settings, 'server.tls.certFile', 'server.tls.keyFile');
  const identity = given ?? (await (await import('./self-signed.js')).selfSigned(dataDir, name));
  const ca = await readCertificates(settings, 'server.tls.clientCaFile');
  return {
    ...identity,
    minVersion: 'TLSv1.2',
    ...(ca.length > 0 && { ca, requestCert: true, rejectUnauthorized: false }),
  };
}

/** What Node refuses before there is a request gets a ProblemDetails too. */
function refuseMalformed({ code }: Error & { code?: string }, socket: Duplex): void {
  if (!socket.writable || !code?.startsWith('HPE_')) return void socket.destroy();
  const cause =
    code === 'HPE_HEADER_OVERFLOW'
      ? `The URL and the headers may have ${LIMITS.maxHeaderSize} bytes together. Shorten the query.`
      : 'This is not a valid HTTP request. Percent-encode its URL, and check its headers.';
  const body = JSON.stringify(new Problem('MalformedRequest', cause).details);
  socket.end(
    `HTTP/1.1 400 Bad Request\r\nContent-Type: application/problem+json\r\nContent-Length: ${body.length}\r\nConnection: close\r\n\r\n${body}`,
  );
}

async function drain(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
