import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';
import { startProxy, type Call } from './cloud-proxy.js';

export type ProxiedCall = Call;

const REFUSAL = {
  status: 403,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ forbidden: { code: 403, message: 'The test refuses this call.' } }),
};

/** Stands between the product and a real cloud, on loopback. It answers 403 to the calls for which `rule` is true. */
export async function startRefusingProxy(connection: VimConnectionInfo) {
  const proxy = { rule: undefined as ((call: Call) => boolean | void) | undefined };
  const { endpoint, close } = await startProxy(String(connection.interfaceInfo?.endpoint), async (call, forward) =>
    proxy.rule?.(call) ? REFUSAL : forward(),
  );
  return Object.assign(proxy, {
    close,
    connection: { ...connection, interfaceInfo: { ...connection.interfaceInfo, endpoint } },
  });
}
