// Loaded ahead of a worker. Once the file in FREEZE_FLAG exists, it stops the whole process inside a workflow's code.
import { existsSync, writeSync } from 'node:fs';
import { promiseHooks } from 'node:v8';
import { isMainThread } from 'node:worker_threads';

if (!isMainThread) {
  let inCallback = false;
  const stop = promiseHooks.createHook({
    // A workflow's promises come from a context of its own.
    before: (promise) => (inCallback = !(promise instanceof Promise)),
    after: () => (inCallback = false),
    init() {
      if (!inCallback || !existsSync(process.env.FREEZE_FLAG)) return;
      stop();
      writeSync(1, 'Freezing\n');
      process.kill(process.pid, 'SIGSTOP');
      // The signal takes a moment to act, and after it a watchdog's thread needs one too.
      for (const ms of [500, 500]) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    },
  });
}
