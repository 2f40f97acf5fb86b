import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer, type Http2Session, type IncomingHttpHeaders } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { TLSSocket } from 'node:tls';
import { scratchFolder } from '../support/backends.js';
import { run } from '../support/installed.js';

export const SERVER_NAME = 'temporal.test';

/** An authority and what it has signed, as the paths of PEM files. It needs `openssl`. */
export async function makeCertificates() {
  const folder = scratchFolder();
  const make = async (name: string, ...more: string[]) => {
    const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    const fresh = 'req -x509 -days 1 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' ');
    await run(folder, 'openssl', [...fresh, '-subj', `/CN=${name}`, '-out', cert, '-keyout', key, ...more]);
    return { cert, key };
  };
  const authority = await make('authority');
  const signed = ['-CA', authority.cert, '-CAkey', authority.key, '-addext', 'basicConstraints=CA:FALSE'];
  const server = await make(SERVER_NAME, ...signed, '-addext', `subjectAltName=DNS:${SERVER_NAME}`);
  return { authority, server, client: await make('vnfm', ...signed), stranger: await make('stranger') };
}

export type Certificates = Awaited<ReturnType<typeof makeCertificates>>;

/** Ends TLS in front of a real Temporal, and lets on only the calls with the key or, without one, a certificate. */
export async function startTlsFront(temporalAddress: string, { authority, server }: Certificates, apiKey?: string) {
  const calls: { method: string; commonName?: string; headers: IncomingHttpHeaders }[] = [];
  const upstream = connect(`http://${temporalAddress}`);
  const sessions: Http2Session[] = [upstream];
  const [ca, cert, key] = [authority.cert, server.cert, server.key].map((file) => readFileSync(file));
  const front = createSecureServer({ ca, cert, key, requestCert: !apiKey, rejectUnauthorized: !apiKey });
  front.on('session', (session) => sessions.push(session));
  front.on('stream', (stream, headers) => {
    stream.on('error', () => undefined);
    const commonName = (stream.session!.socket as TLSSocket).getPeerCertificate().subject?.CN as string | undefined;
    calls.push({ method: headers[':path']!.split('/').pop()!, commonName, headers });
    if (apiKey && headers.authorization !== `Bearer ${apiKey}`) {
      const refusal = {
        'content-type': 'application/grpc',
        'grpc-status': '16',
        'grpc-message': 'Request unauthorized.',
      };
      return stream.resume().respond(refusal, { endStream: true });
    }
    const { authorization, ...passed } = headers;
    const call = upstream.request({ ...passed, ':scheme': 'http' });
    let trailers = {};
    call.on('error', () => stream.destroy()).on('trailers', (sent) => (trailers = sent));
    call.on('response', (answer) => {
      if (stream.closed || stream.destroyed) return;
      if ('grpc-status' in answer) return stream.respond(answer, { endStream: true });
      stream.respond(answer, { waitForTrailers: true });
      call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => call.destroy()).pipe(call);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${(front.address() as AddressInfo).port}`,
    calls,
    close() {
      front.close();
      for (const session of sessions) session.destroy();
    },
  };
}
