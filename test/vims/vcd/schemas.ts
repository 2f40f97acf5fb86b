import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Interceptor } from '../../../src/sandbox/vcd/vcd-sandbox.js';
import { python } from './python.js';

const SCHEMAS = fileURLToPath(new URL('../../../../shared/vcd-schemas', import.meta.url));
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g;

/** Each XML document that a simulator of this process has taken or given, with the call that it came in. */
export const documents = new Map<string, string>();

export const record: Interceptor = async ({ method, path, body }, proceed) => {
  const call = `${method} ${path.replace(UUID, 'ID')}`;
  if (body) documents.set(body, `request of ${call}`);
  const reply = await proceed();
  if (reply?.body && !path.startsWith('/cloudapi/')) documents.set(reply.body, `reply to ${call}`);
  return reply;
};

export function schemasOrSkip(context: Mocha.Context): void {
  if (existsSync(SCHEMAS)) return;
  console.log("      Skipped: VMware's schemas are not in ../shared/vcd-schemas.");
  context.skip();
}

export function complaintsAbout(all: Map<string, string>): Promise<string[]> {
  return python(
    'validate.py',
    [...all].map(([xml, label]) => [label, xml]),
    SCHEMAS,
  );
}
