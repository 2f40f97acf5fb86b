import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { isIP, type AddressInfo } from 'node:net';
import { egressRule } from '../../clients/http/egress.js';
import { messageOf, Problem } from '../../schemas/errors.js';
import type { Settings } from '../../schemas/settings.js';

const isLoopback = egressRule(['127.0.0.0/8', '::1/128']);
const DRAIN_MS = 3000;

export async function listen(
  app: RequestListener,
  { 'server.host': host, 'server.port': port }: Settings,
): Promise<{ url: string; close: () => Promise<void> }> {
  if (host !== 'localhost' && !isLoopback(host)) {
    const cure = 'Use 127.0.0.1 or ::1, and put a proxy that authenticates in front of it.';
    throw new Problem(
      'InvalidSetup',
      `server.host is ${host}, but the API has no authentication and so binds loopback only. ${cure}`,
    );
  }
  // No limit on a whole request, since a package may take long to upload.
  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 65_000 }, app);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new Problem(
      'InvalidSetup',
      `Cannot listen on port ${port} (${messageOf(error)}). Stop what is using it, or give --port another.`,
    );
  }
  const url = `http://${isIP(host) === 6 ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  return { url, close: () => close(server) };
}

async function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
