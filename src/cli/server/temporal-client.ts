import { Client, Connection, isGrpcServiceError } from '@temporalio/client';
import { loadClientConnectConfig, type ClientConnectConfig } from '@temporalio/envconfig';
import { Engine } from '../../lifecycle/engine.js';
import { messageOf, Problem } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { SEARCH } from '../../workflows/names.js';
import type { Teardown } from './teardown.js';

const KEYWORD = 2;
const ALREADY_EXISTS = 6;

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
  try {
    const { connectionOptions, namespace = 'default' } = loadClientConnectConfig({
      disableFile: true,
      overrideEnvVars: env,
    });
    // gRPC would otherwise wait up to two minutes between attempts to reach a Temporal that has come back.
    const channelArgs = { 'grpc.max_reconnect_backoff_ms': 2000, 'grpc.enable_http_proxy': 0 };
    const connection = await Connection.connect({ ...connectionOptions, channelArgs, connectTimeout: '5s' });
    teardown.add(() => connection.close());
    await connection.workflowService.describeNamespace({ namespace });
    const searchable = await addSearchAttributes(connection, namespace, log);
    return {
      connectionOptions,
      namespace,
      engine: new Engine(new Client({ connection, namespace }), taskQueue, searchable),
    };
  } catch (error) {
    const cure = 'Check the TEMPORAL_* variables, or unset TEMPORAL_ADDRESS to run the embedded server.';
    throw new Problem(
      'InvalidSetup',
      `Temporal at ${env.TEMPORAL_ADDRESS ?? ''} cannot be used: ${messageOf(error)}. ${cure}`,
    );
  }
}

/** They only serve the UI's search, so a namespace that refuses them is no reason not to start. */
async function addSearchAttributes({ operatorService }: Connection, namespace: string, log: Log): Promise<boolean> {
  const names = Object.values(SEARCH).map(({ name }) => name);
  try {
    const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
    const missing = names.filter((name) => !(name in customAttributes));
    const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD]));
    if (missing.length > 0) await operatorService.addSearchAttributes({ namespace, searchAttributes });
    return true;
  } catch (error) {
    if (isGrpcServiceError(error) && (error.code as number) === ALREADY_EXISTS) return true;
    log.warn(
      { detail: messageOf(error) },
      `Workflows will not be searchable: cannot add the Keyword attributes ${names.join(', ')}`,
    );
    return false;
  }
}
