import type { Services } from '../../clients/services.js';
import type { FoundServer } from '../../clients/vim/driver.js';
import type { VimStates } from '../../schemas/agent-protocol.js';
import { Problem } from '../../schemas/errors.js';
import { connectionInUse } from '../../store/connectors.js';
import { getInstance } from '../../store/instances.js';
import { getMonitors } from '../../store/monitors.js';
import type { Owns } from './desk.js';

/** Asks the VIM on behalf of an agent, which has no credentials, and tells it of its own VNFCs only. */
export async function vimStatesOf(
  { store, vims }: Services,
  owns: Owns,
  instanceId: string,
  signal: AbortSignal,
): Promise<VimStates> {
  const monitors = (await getMonitors(store, { instanceId })).filter(owns);
  if (monitors.length === 0)
    throw new Problem('NotFound', 'This agent monitors no VNF instance of that id. Its next sync shows what it does.');
  const driver = vims.driver(await connectionInUse(store, await getInstance(store, instanceId)));
  const servers = new Map((await driver.servers.list(instanceId, signal)).map((server) => [server.id, server]));
  return {
    states: Object.fromEntries(monitors.map(({ vnfcId, vimId = '' }) => [vnfcId, stateOf(servers.get(vimId))])),
  };
}

function stateOf(server: FoundServer | undefined): VimStates['states'][string] {
  if (server?.state === 'pending') return 'unknown';
  return server?.state === 'ready' && server.running ? 'running' : 'down';
}
