import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Problem } from '../../schemas/errors.js';

export const LOOPBACK = '127.0.0.1';

export interface PortClaim {
  port: number;
  release(): void;
}

/** Below the range from which Linux and macOS number outgoing connections, so that none takes the port meanwhile. */
const SPARE_PORTS = [20_000, 32_000] as const;
const ATTEMPTS = 50;

/**
 * Finds a free TCP port for a child, `preferred` if it can. The child binds it only a second later, so until `release`
 * we hold the UDP port of the same number, which keeps other vnfm servers away.
 */
export async function claimPort(preferred?: number): Promise<PortClaim> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const port = (attempt === 0 ? preferred : undefined) ?? randomInt(...SPARE_PORTS);
    const token = createSocket('udp4').unref();
    const isOurs = await succeeds(once(token.bind(port, LOOPBACK), 'listening'));
    if (isOurs && (await isFree(port))) return { port, release: () => void token.close() };
    token.close();
  }
  throw new Problem('InvalidSetup', `No port on ${LOOPBACK} can be opened. Check that the loopback interface is up.`);
}

async function isFree(port: number): Promise<boolean> {
  const server = createServer((socket) => socket.destroy());
  if (!(await succeeds(once(server.listen(port, LOOPBACK), 'listening')))) return false;
  await once(server.close(), 'close');
  if (process.platform === 'linux') return true;
  // macOS lets us bind loopback while another program serves the same port on every address.
  const socket = connect(port, LOOPBACK);
  const answers = await succeeds(once(socket, 'connect'));
  socket.destroy();
  return !answers;
}

function succeeds(attempt: Promise<unknown>): Promise<boolean> {
  return attempt.then(
    () => true,
    () => false,
  );
}
