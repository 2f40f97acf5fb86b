// Loaded into a server, and into its workflow thread. One SIGUSR2 starts a CPU profile of each, and the next writes it.
import { renameSync, writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import process from 'node:process';
import { BroadcastChannel, isMainThread, threadId } from 'node:worker_threads';

const file = `${process.env.BENCH_PROFILE}.${isMainThread ? 'main' : `thread-${threadId}`}.cpuprofile`;
// Only the main thread hears signals.
const threads = new BroadcastChannel('profiler');
let session;

async function toggle() {
  if (session) {
    const { profile } = await session.post('Profiler.stop');
    writeFileSync(`${file}.part`, JSON.stringify(profile));
    renameSync(`${file}.part`, file);
    return;
  }
  writeFileSync(`${file}.part`, '');
  session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
}

threads.onmessage = toggle;
threads.unref();
if (isMainThread) {
  process.on('SIGUSR2', () => {
    threads.postMessage('toggle');
    void toggle();
  });
}
