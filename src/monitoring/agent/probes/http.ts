import { get, type IncomingMessage } from 'node:http';
import { connect, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext, type SecureContext } from 'node:tls';
import type { Probe } from '../../../schemas/probe.js';
import { ANSWER, outcomeOfSocketError, SILENCE, unable, type Outcome, type Target } from './outcome.js';

type HttpProbe = Extract<Probe, { kind: 'http' }>;

const MAX_BODY_BYTES = 256 * 1024;
let secureContext: SecureContext | undefined;

/** One GET on a connection of its own. A redirect is an answer, and is never followed. */
export function probeHttp(target: Target, probe: HttpProbe): Promise<Outcome> {
  return new Promise((resolve) => {
    const { port, path, status, field } = probe;
    const createConnection = (): Socket => open(target, probe);
    const request = get({ host: target.address, port, path, createConnection }, (response) => {
      const code = response.statusCode ?? 0;
      response.on('error', () => finish(SILENCE));
      if (status === undefined ? code >= 400 : code !== status) finish(SILENCE);
      else if (field === undefined) finish(ANSWER);
      else readField(response, field, finish);
    });
    request.on('error', (error) => finish(outcomeOfError(error)));
    const timer = setTimeout(finish, target.timeoutMs, SILENCE);
    function finish(outcome: Outcome): void {
      clearTimeout(timer);
      request.destroy();
      resolve(outcome);
    }
  });
}

function open({ address: host }: Target, { scheme, port, verify }: HttpProbe): Socket {
  if (scheme === 'http') return connect(port, host);
  secureContext ??= createSecureContext();
  return connectTls({ host, port, secureContext, rejectUnauthorized: verify });
}

function readField(response: IncomingMessage, field: string, finish: (outcome: Outcome) => void): void {
  const chunks: Buffer[] = [];
  let size = 0;
  response.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BODY_BYTES)
      finish(unable('The HTTP answer is larger than 256 KiB. Probe a path with a shorter one.'));
  });
  response.on('end', () => {
    const value = numberAt(Buffer.concat(chunks).toString(), field);
    if (value !== undefined) finish({ kind: 'number', value });
    else finish(unable(`The HTTP answer is not JSON with a number at ${field}. Correct the property field or path.`));
  });
}

function numberAt(body: string, field: string): number | undefined {
  try {
    const found = field
      .split('.')
      .filter(Boolean)
      .reduce<unknown>((value, key) => (value as Record<string, unknown> | undefined)?.[key], JSON.parse(body));
    const value = typeof found === 'string' && found.trim() !== '' ? Number(found) : found;
    return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function outcomeOfError(error: NodeJS.ErrnoException): Outcome {
  const { code = '' } = error;
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return unable(
      `The VM's certificate is not trusted (${code}). Give the agent its authority in NODE_EXTRA_CA_CERTS, or set ` +
        'the property verify to false.',
    );
  }
  if (/^(HPE_|ERR_SSL_|EPROTO$)/.test(code)) {
    return unable(`The port answers in another protocol (${code}). Check the port, and whether it is HTTP or HTTPS.`);
  }
  return outcomeOfSocketError(error);
}
