import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { checkEtsi } from './etsi.js';
import { until } from './wait.js';

export interface PeerCall {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: any;
}

export interface PeerAnswer {
  status: number;
  headers?: Record<string, string>;
  body?: object;
}

export type Answerer = (call: PeerCall) => PeerAnswer | Promise<PeerAnswer>;

/** An HTTP server on loopback that records its calls. */
export async function startPeer(answer: Answerer) {
  const calls: PeerCall[] = [];
  const server = createServer(async (request, response) => {
    const sent = await text(request).catch(() => '');
    const body = /json/.test(request.headers['content-type'] ?? '') && sent ? JSON.parse(sent) : sent;
    const call = { method: request.method!, url: request.url!, headers: request.headers, body };
    calls.push(call);
    const reply = await answer(call);
    response
      .writeHead(reply.status, reply.headers)
      .end(Buffer.isBuffer(reply.body) ? reply.body : JSON.stringify(reply.body));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    calls,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

/** A subscriber. It has received the notifications that it answered with 204. */
export async function startSubscriber(answer: Answerer = () => ({ status: 204 })) {
  const received: any[] = [];
  const peer = await startPeer(async (call) => {
    const reply = await answer(call);
    if (call.method === 'POST' && reply.status === 204) received.push(call.body);
    return reply;
  });
  const all = () => {
    for (const notification of received) checkEtsi(notification.notificationType, notification);
    return received;
  };
  return {
    ...peer,
    all,
    /** An occurrence's notifications, once one for `state` has come. */
    async until(occurrenceId: string, state: string) {
      const own = () => all().filter(({ vnfLcmOpOccId }) => vnfLcmOpOccId === occurrenceId);
      await until(`the ${state} notification`, () => own().some(({ operationState }) => operationState === state));
      return own();
    },
  };
}

/** Grants each resource of a request. `each` adds members to a resource's entry. */
export function approve(request: any, more: object = {}, each: (definition: any) => object = () => ({})) {
  const infos = (list: any[]) =>
    list.map((definition) => ({ resourceDefinitionId: definition.id, ...each(definition) }));
  return {
    id: `grant-${request.vnfLcmOpOccId}`,
    addResources: infos(request.addResources),
    removeResources: infos(request.removeResources),
    updateResources: infos(request.updateResources),
    ...more,
  };
}

/** An NFVO whose package list, like ONAP's, ignores its filter. Replace `onGrant` or `onPoll` to change its answers. */
export async function startNfvo(packages: Record<string, Buffer>) {
  const grantAll: Answerer = ({ body }) => ({ status: 201, body: approve(body) });
  const hooks = { onGrant: grantAll, onPoll: (() => ({ status: 404 })) as Answerer, disabled: [] as string[] };
  const infoOf = (vnfdId: string) => ({
    id: `pkg-${vnfdId}`,
    vnfdId,
    onboardingState: 'ONBOARDED',
    operationalState: hooks.disabled.includes(vnfdId) ? 'DISABLED' : 'ENABLED',
  });
  const peer = await startPeer((call) => {
    if (call.url.startsWith('/grant/')) return call.method === 'POST' ? hooks.onGrant(call) : hooks.onPoll(call);
    const [, vnfdId, content] = /vnf_packages\/pkg-([^/]+)(\/package_content)?/.exec(call.url) ?? [];
    if (!vnfdId) return { status: 200, body: Object.keys(packages).map(infoOf) };
    return packages[vnfdId] ? { status: 200, body: content ? packages[vnfdId] : infoOf(vnfdId) } : { status: 404 };
  });
  return Object.assign(hooks, peer, {
    reset: () => void (hooks.onGrant = grantAll),
    /** The grant requests for an occurrence, each checked against ETSI's schema. */
    requestsFor(occurrenceId: string) {
      const requests = peer.calls.map(({ body }) => body).filter((body) => body.vnfLcmOpOccId === occurrenceId);
      for (const request of requests) checkEtsi('GrantRequest', request);
      return requests;
    },
  });
}
