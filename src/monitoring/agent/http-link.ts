import { AuthenticatedHttp } from '../../clients/http/authenticated.js';
import type { Http } from '../../clients/http/http.js';
import { AGENTS_PATH, SyncResponse, VimStates, type AgentLink } from '../../schemas/agent-protocol.js';
import { Problem, type ProblemCode } from '../../schemas/errors.js';
import { parse } from '../../schemas/parse.js';

const TIMEOUT_SECONDS = 20;
/** The server may have to log in to a slow VIM first. */
const VIM_TIMEOUT_SECONDS = 90;
const LASTING: Record<number, ProblemCode> = { 400: 'MalformedRequest', 413: 'TooLarge', 422: 'InvalidRequest' };

/** The link of a distributed agent. `url` is the server's root, and the agent's name is its OAuth 2.0 client id. */
export function httpLink(http: Http, { url, name, secret }: { url: string; name: string; secret: string }): AgentLink {
  const root = url.replace(/\/+$/, '');
  const tokenEndpoint = `${root}/oauth2/token`;
  const server = new AuthenticatedHttp(http, { type: 'OAUTH2', clientId: name, clientPassword: secret, tokenEndpoint });

  async function post(task: string, body: object, timeoutSeconds: number, signal: AbortSignal): Promise<unknown> {
    const path = `${AGENTS_PATH}/${encodeURIComponent(name)}/${task}`;
    const { status, json } = await server.send({ method: 'POST', url: root + path, body, timeoutSeconds, signal });
    if (status < 300) return json;
    const { detail } = (json ?? {}) as { detail?: unknown };
    const cure = typeof detail === 'string' ? detail : "Check the server's URL, and that it knows this agent.";
    throw new Problem(LASTING[status] ?? 'Unavailable', `POST ${path} was answered with ${status}. ${cure}`);
  }

  return {
    async sync(request, signal) {
      const answer = await post('sync', request, request.waitSeconds + TIMEOUT_SECONDS, signal);
      return parse(SyncResponse, answer, 'list of assignments', 'Unavailable');
    },
    async report(report, signal) {
      await post('reports', report, TIMEOUT_SECONDS, signal);
    },
    async vimStates(request, signal) {
      const answer = await post('vim_states', request, VIM_TIMEOUT_SECONDS, signal);
      return parse(VimStates, answer, 'list of VM states', 'Unavailable');
    },
  };
}
