import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Lifecycle } from '../lifecycle/context.js';
import { within } from '../store/outages.js';
import { Board } from './board.js';
import { runController } from './control/controller.js';
import { runLocalAgent } from './desk/local-agent.js';
import { RemoteAgents } from './desk/remote-agents.js';
import { scrape } from './scrape.js';

const STOP_MS = 3000;

/**
 * Starts what a server does for monitoring. One with a worker also probes, and acts on verdicts. `home` is the same
 * after a restart and differs between servers, so that one which comes back has its share again at once.
 */
export function startMonitoring(
  lifecycle: Lifecycle,
  home: string,
): { agents: RemoteAgents; scrape: () => Promise<string>; stop: () => Promise<void> } {
  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const board = new Board(lifecycle);
  const serverId = createHash('sha256').update(home).digest('hex').slice(0, 16);
  const loops = [
    board.follow(signal),
    ...(lifecycle.settings['server.role'] === 'api'
      ? []
      : [runLocalAgent(lifecycle, board, serverId, signal), runController(lifecycle, board, signal)]),
  ];
  return {
    agents: new RemoteAgents(lifecycle, board),
    scrape: () => scrape(lifecycle, board),
    async stop() {
      stopping.abort();
      await within(STOP_MS, Promise.all(loops)).catch(() => undefined);
    },
  };
}
