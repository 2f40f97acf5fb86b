import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { createSecureContext, rootCertificates } from 'node:tls';
import { Agent, buildConnector } from 'undici';
import { Problem } from '../../schemas/errors.js';
import type { EgressRule } from './egress.js';

export interface TlsOptions {
  /** PEM certificates to trust beside the public authorities. */
  ca?: string[];
  /** Default: true. */
  verify?: boolean;
  identity?: Identity;
}

/** A certificate with its chain, and its private key, in PEM. */
export interface Identity {
  cert: string;
  key: string;
}

/**
 * A connection pool that opens sockets only to allowed addresses. The check sits between name resolution and
 * connecting, so neither a redirect nor a name that changes its address gets past it.
 */
export function guardedAgent(allows: EgressRule, tls: TlsOptions): Agent {
  const ca = tls.ca?.length ? [...rootCertificates, ...tls.ca] : undefined;
  const connect = buildConnector({
    lookup: guardedLookup(allows),
    // Given as `ca`, all these certificates would be parsed again for each connection.
    secureContext: (ca ?? tls.identity) && createSecureContext({ ca, ...tls.identity }),
    rejectUnauthorized: tls.verify ?? true,
  });
  return new Agent({
    connect(options, callback) {
      // Node does not call `lookup` for a literal address.
      if (isIP(options.hostname) && !allows(options.hostname)) callback(denied(options.hostname), null);
      else connect(options, callback);
    },
  });
}

function guardedLookup(allows: EgressRule): LookupFunction {
  return (hostname, options, callback) => {
    lookup(hostname, { ...options, all: true }, (error, found) => {
      const allowed = error ? [] : found.filter(({ address }) => allows(address));
      const [first] = allowed;
      if (!first) callback(error ?? denied(`${hostname} (${found.map(({ address }) => address).join(', ')})`), []);
      else if (options.all) callback(null, allowed);
      else callback(null, first.address, first.family);
    });
  };
}

function denied(target: string): Problem {
  return new Problem(
    'EgressDenied',
    `The outbound guard forbids connecting to ${target}. If that address is meant, add it to egress.allow ` +
      '(VNFM_EGRESS_ALLOW).',
  );
}
