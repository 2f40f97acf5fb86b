/**
 * Replays the histories on standard input, and prints what went wrong as JSON. The SDK allows one runtime in a
 * process, and a replay that came before the tests' first server would take it.
 */
import { json } from 'node:stream/consumers';
import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import { replayFailures } from '../support/replay.js';

const filter = makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' });
Runtime.install({ logger: new DefaultLogger('ERROR'), telemetryOptions: { logging: { filter, forward: {} } } });
console.log(JSON.stringify(await replayFailures((await json(process.stdin)) as any[])));
