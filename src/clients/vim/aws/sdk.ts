import type * as Sdk from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { Http } from '../../http/http.js';
import type { Action } from './calls.js';
import type { Connection } from './connection.js';

export type Send = (action: Action, input: unknown, signal: AbortSignal) => Promise<unknown>;

/** Loads the SDK, and gives a function that makes exactly one signed request through the guard. */
export async function openSdk(connection: Connection, http: Http, timeoutSeconds: number): Promise<Send> {
  // The warning is about later releases than the pinned one.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const sdk = await import('@aws-sdk/client-ec2');
  const client = new sdk.EC2Client({
    endpoint: connection.endpoint,
    region: connection.region,
    credentials: { ...connection.credentials },
    requestHandler: requestHandler(http, connection.endpoint, timeoutSeconds),
    // The engine repeats, after it has looked for what a lost reply left behind.
    maxAttempts: 1,
    // Whatever is left out here, the SDK looks up in the environment and in ~/.aws, and a `defaultsMode` of "auto"
    // found there would ask the metadata service. The list is that of the client's runtimeConfig.js and of
    // resolveAwsSdkSigV4Config.js in @aws-sdk/core: read both again when the pin moves.
    defaultsMode: 'standard',
    retryMode: 'standard',
    authSchemePreference: ['sigv4'],
    useDualstackEndpoint: false,
    useFipsEndpoint: false,
    ignoreConfiguredEndpointUrls: true,
    disableClockSkewCorrection: false,
    userAgentAppId: 'durable-vnfm',
  });
  const commands = sdk as unknown as Record<`${Action}Command`, new (input: unknown) => Sdk.DescribeVpcsCommand>;
  return (action, input, abortSignal) => client.send(new commands[`${action}Command`](input), { abortSignal });
}

interface SignedRequest {
  headers: Record<string, string>;
  body: string;
}

/** Every call of EC2's query protocol is a POST of a form to the endpoint. */
function requestHandler(http: Http, endpoint: string, timeoutSeconds: number): Sdk.EC2ClientConfig['requestHandler'] {
  return {
    async handle({ headers, body }: SignedRequest, { abortSignal }: { abortSignal?: AbortSignal }) {
      const lowered = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value] as const);
      const answer = await http.send({
        method: 'POST',
        url: `${endpoint}/`,
        headers: { accept: 'text/xml', ...Object.fromEntries(lowered) },
        body,
        timeoutSeconds,
        signal: abortSignal,
      });
      // The SDK reads any other page as an empty list, which would say that all of a VNF's resources are gone.
      if (answer.status < 300 && !/<\w+Response[\s>]/.test(answer.text.slice(0, 500))) {
        const cure = 'Check interfaceInfo.endpoint, and any proxy on the way.';
        throw new Problem('VimError', `${endpoint} answered with something that is no reply of EC2's. ${cure}`);
      }
      // By the date, the SDK makes up for a clock that is wrong.
      const passed = ['date', 'retry-after'].flatMap((name) => {
        const value = answer.header(name);
        return value === undefined ? [] : [[name, value] as const];
      });
      const response = { statusCode: answer.status, headers: Object.fromEntries(passed) };
      return { response: { ...response, body: Buffer.from(answer.text) } };
    },
  };
}
