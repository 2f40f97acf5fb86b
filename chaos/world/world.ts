import { approve } from '../../test/support/peers.js';
import type { Secrets } from '../secrets.js';
import { json, Peer } from './peer.js';
import { TOKEN_PATH, Tokens } from './tokens.js';
import { realVim, sandboxVim, type Vim } from './vim.js';
import { VNFD_ID, vnfPackage } from './vnf.js';

export interface Subscriber {
  name: string;
  peer: Peer;
  /** The request that subscribes it. */
  subscription: object;
  /** In the order of arrival, repeats included. */
  received: any[];
  /** For each of those, the seconds from its time stamp to its arrival. */
  delays: number[];
}

/** All that the product talks to, but for its own servers. */
export interface World {
  vim: Vim;
  nfvo: Peer;
  subscribers: Subscriber[];
  /** The product's variables that lead to the NFVO. */
  settings: Record<string, string>;
  expireTokens(): void;
  close(): Promise<void>;
}

export async function openWorld(secrets: Secrets, realCloud: boolean): Promise<World> {
  const vim = await (realCloud ? realVim(secrets) : sandboxVim(secrets));
  const [atNfvo, atSubscribers] = [new Tokens('the NFVO', secrets), new Tokens('the subscribers', secrets)];
  const nfvo = await openNfvo(atNfvo);
  const subscribers = await Promise.all([1, 2].map((number) => openSubscriber(`subscriber-${number}`, atSubscribers)));
  return {
    ...{ vim, nfvo, subscribers },
    settings: {
      VNFM_NFVO_API_ROOT: nfvo.url,
      VNFM_NFVO_AUTHENTICATION_TYPE: 'OAUTH2',
      VNFM_NFVO_CLIENT_ID: atNfvo.clientId,
      VNFM_NFVO_CLIENT_SECRET: atNfvo.clientPassword,
      VNFM_NFVO_TOKEN_ENDPOINT: nfvo.url + TOKEN_PATH,
    },
    expireTokens() {
      vim.expireTokens?.();
      atNfvo.expire();
      atSubscribers.expire();
    },
    async close() {
      await Promise.all([vim.close?.(), nfvo.close(), ...subscribers.map(({ peer }) => peer.close())]);
    },
  };
}

/** It has the one package, and grants everything. */
async function openNfvo(tokens: Tokens): Promise<Peer> {
  const archive = await vnfPackage();
  const info = { id: 'package', vnfdId: VNFD_ID, onboardingState: 'ONBOARDED', operationalState: 'ENABLED' };
  return new Peer((call) => {
    const refusal = tokens.guard(call);
    if (refusal) return refusal;
    if (call.url.startsWith('/grant/')) return json(201, approve(JSON.parse(call.body.toString())));
    if (call.url.endsWith('/package_content')) return { status: 200, body: archive };
    return json(200, call.url.endsWith(`/${info.id}`) ? info : [info]);
  }).open();
}

async function openSubscriber(name: string, tokens: Tokens): Promise<Subscriber> {
  const received: any[] = [];
  const delays: number[] = [];
  const peer = await new Peer((call) => {
    const refusal = tokens.guard(call);
    if (!refusal && call.method === 'POST') {
      const notification = JSON.parse(call.body.toString());
      received.push(notification);
      delays.push((Date.now() - Date.parse(notification.timeStamp)) / 1000);
    }
    return refusal ?? { status: 204 };
  }).open();
  const { clientId, clientPassword } = tokens;
  const authentication = {
    authType: ['OAUTH2_CLIENT_CREDENTIALS'],
    paramsOauth2ClientCredentials: { clientId, clientPassword, tokenEndpoint: peer.url + TOKEN_PATH },
  };
  return { name, peer, received, delays, subscription: { callbackUri: `${peer.url}/notifications`, authentication } };
}
