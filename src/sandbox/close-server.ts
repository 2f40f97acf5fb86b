import type { Server } from 'node:http';

/** Also cuts the connections that are open, which would keep it waiting. */
export async function closeServer(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  server.closeAllConnections();
  await closed;
}
