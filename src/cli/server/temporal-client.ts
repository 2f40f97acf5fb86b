import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection, isGrpcServiceError, type ConnectionOptions } from '@temporalio/client';
import { loadClientConnectConfig, type ClientConnectConfig } from '@temporalio/envconfig';
import { Engine } from '../../lifecycle/engine.js';
import { messageOf, Problem } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { SEARCH } from '../../workflows/names.js';
import type { Teardown } from './teardown.js';

const KEYWORD = 2;
const ALREADY_EXISTS = 6;
/** PERMISSION_DENIED, UNIMPLEMENTED and UNAUTHENTICATED. */
const REFUSED = [7, 12, 16];
const TRIES = 3;

export interface Temporal {
  connectionOptions: ClientConnectConfig['connectionOptions'];
  namespace: string;
  engine: Engine;
}

export async function connectTemporal(
  env: Record<string, string>,
  taskQueue: string,
  log: Log,
  teardown: Teardown,
): Promise<Temporal> {
  checkClientCertificate(env);
  try {
    const { connectionOptions, namespace = 'default' } = loadClientConnectConfig({
      disableFile: true,
      overrideEnvVars: env,
    });
    // gRPC would otherwise wait up to two minutes between attempts to reach a Temporal that has come back.
    const channelArgs = { 'grpc.max_reconnect_backoff_ms': 2000, 'grpc.enable_http_proxy': 0 };
    const options = { ...connectionOptions, channelArgs };
    const connection = await Connection.connect({ ...options, connectTimeout: '5s' }).catch(async (error: unknown) => {
      await callOnce(options);
      throw error;
    });
    teardown.add(() => connection.close());
    await connection.workflowService.describeNamespace({ namespace });
    const searchable = await addSearchAttributes(connection, namespace, log);
    return {
      connectionOptions,
      namespace,
      engine: new Engine(new Client({ connection, namespace }), taskQueue, searchable),
    };
  } catch (error) {
    throw unusable(env.TEMPORAL_ADDRESS, error);
  }
}

/** Connecting only says that it failed. A call that is not repeated throws the reason, such as a certificate. */
async function callOnce(options: ConnectionOptions): Promise<void> {
  const connection = Connection.lazy({ ...options, interceptors: [] });
  try {
    await connection.withDeadline(Date.now() + 2000, () => connection.workflowService.getSystemInfo({}));
  } finally {
    await connection.close();
  }
}

export function unusable(address: string | undefined, error: unknown): Problem {
  const cure = 'Check the TEMPORAL_* variables, or unset TEMPORAL_ADDRESS to run the embedded server.';
  const cause = messageOf(error)
    .replace(/\s+/g, ' ')
    .replace(/( ?Resolution note:|[. ])+$/, '');
  return new Problem('InvalidSetup', `Temporal at ${address ?? ''} cannot be used: ${cause}. ${cure}`);
}

/** The SDK would drop half a pair without a word, and the handshake would then fail without a reason. */
function checkClientCertificate(env: Record<string, string>): void {
  const has = (part: string): boolean => ['PATH', 'DATA'].some((form) => `TEMPORAL_TLS_CLIENT_${part}_${form}` in env);
  if (has('CERT') === has('KEY')) return;
  const [given, lacking] = has('CERT') ? ['certificate', 'KEY'] : ['key', 'CERT'];
  const cure = `Set TEMPORAL_TLS_CLIENT_${lacking}_PATH or TEMPORAL_TLS_CLIENT_${lacking}_DATA too.`;
  throw new Problem('InvalidSetup', `Mutual TLS with Temporal has only its ${given}. ${cure}`);
}

/** They only serve the UI's search, so a namespace that refuses them is no reason not to start. */
async function addSearchAttributes(connection: Connection, namespace: string, log: Log, tries = 1): Promise<boolean> {
  const { operatorService } = connection;
  const names = Object.values(SEARCH).map(({ name }) => name);
  try {
    const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
    const missing = names.filter((name) => !(name in customAttributes));
    const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD]));
    if (missing.length > 0) await operatorService.addSearchAttributes({ namespace, searchAttributes });
    return true;
  } catch (error) {
    const code = isGrpcServiceError(error) ? (error.code as number) : undefined;
    if (code === ALREADY_EXISTS) return true;
    // Replicas that start together on a new namespace get in each other's way.
    if (tries < TRIES && code !== undefined && !REFUSED.includes(code)) {
      await sleep(500 + Math.random() * 500);
      return addSearchAttributes(connection, namespace, log, tries + 1);
    }
    log.warn(
      { detail: messageOf(error) },
      `Workflows will not be searchable: cannot add the Keyword attributes ${names.join(', ')}`,
    );
    return false;
  }
}
