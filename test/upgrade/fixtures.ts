import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));
export const HISTORIES = join(FIXTURES, 'histories');
export const STORES = join(FIXTURES, 'stores');

/** Seals the recorded documents, which hold nothing but the sandbox's published login. */
export const FIXTURE_KEY = 'the public key of the recorded test documents';

/** What stands in a recording for the addresses that differ from run to run. */
export const PLACEHOLDERS = { api: 'http://vnfm.invalid', subscriber: 'http://subscriber.invalid' };

export function recordingsIn(folder: string) {
  return existsSync(folder) ? readdirSync(folder).sort() : [];
}

export function recordedHistories() {
  return recordingsIn(HISTORIES).flatMap((recording) =>
    readdirSync(join(HISTORIES, recording)).map((file) => ({
      workflowId: `${recording}/${file}`,
      history: JSON.parse(readFileSync(join(HISTORIES, recording, file), 'utf8')),
    })),
  );
}
