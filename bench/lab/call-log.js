// Loaded into a server, to note each request that it sends. A proxy could count them too, but would add to the time.
import { subscribe } from 'node:diagnostics_channel';
import { appendFileSync } from 'node:fs';
import process from 'node:process';

subscribe('undici:request:create', ({ request }) => {
  appendFileSync(process.env.BENCH_CALL_LOG, `${request.method} ${request.path}\n`);
});
