import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';

/** A fixed loopback address for a server that may come back on another port. With no `target`, nothing answers. */
export async function startRelay() {
  const server = createServer((client) => {
    if (!relay.target) return void client.destroy();
    const upstream = connect(relay.target, '127.0.0.1');
    const end = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.setNoDelay().on('error', end).on('close', end);
    client.pipe(upstream).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const relay = { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, target: 0 };
  return relay;
}
