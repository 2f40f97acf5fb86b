import { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import type { Day0, VimDriver } from '../driver.js';
import type { CallOptions, Client } from './client.js';
import { isRefusal } from './refusals.js';

/** The last version 2.N that has `personality`, and the quotas for it. */
const FILES_MICROVERSION = 56;
/** Of base64, by Nova's schema. */
const MAX_USER_DATA = 65_535;
const QUOTA_LIFE_MS = 10_000;

/** -1 means no limit. */
const FileQuota = z.object({
  injected_files: z.number().default(-1),
  injected_file_content_bytes: z.number().default(-1),
  injected_file_path_bytes: z.number().default(-1),
});
type FileQuota = z.infer<typeof FileQuota>;

/** What day-0 data adds to the call that creates a server. */
export function day0Call({ userData, files }: Day0 = { files: [] }): { members: object; options: CallOptions } {
  const user_data = userData?.length ? userData.toString('base64') : undefined;
  const personality = files.map(({ path, content }) => ({ path, contents: content.toString('base64') }));
  const secrets = [user_data ?? '', ...personality.map(({ contents }) => contents)];
  if (files.length > 0) {
    const members = { user_data, personality, config_drive: true };
    return { members, options: { secrets, maxMicroversion: FILES_MICROVERSION } };
  }
  // The metadata service is out of reach on a network without DHCP or a router, so user data goes on the drive too.
  return { members: user_data ? { user_data, config_drive: true } : {}, options: { secrets } };
}

export function day0Check(client: Client): VimDriver['checkDay0'] {
  let known: { quota: FileQuota; until: number } | undefined;

  async function fileQuota(signal: AbortSignal): Promise<FileQuota> {
    if (known && performance.now() < known.until) return known.quota;
    const path = `/os-quota-sets/${encodeURIComponent(await client.projectId(signal))}`;
    const options = { maxMicroversion: FILES_MICROVERSION };
    const quota = await client.read('nova', path, 'quota_set', FileQuota, signal, options).catch((error: unknown) => {
      // Where the policy hides the quota, Nova still enforces it when the server is created.
      if (isRefusal(error, 403)) return FileQuota.parse({});
      throw error;
    });
    known = { quota, until: performance.now() + QUOTA_LIFE_MS };
    return quota;
  }

  return async ({ userData, files }, signal) => {
    if (userData && base64Length(userData) > MAX_USER_DATA) {
      throw new Problem(
        'InvalidRequest',
        `The user data has ${sizeOf(userData)}, and Nova takes at most ${MAX_USER_DATA} in base64. ` +
          `Shorten it to ${bytesIn(MAX_USER_DATA)} bytes.`,
      );
    }
    if (files.length === 0) return;
    const excess = excessOf(files, await fileQuota(signal));
    if (!excess) return;
    // Whoever raises the quota and tries again must not meet the old one.
    known = undefined;
    throw new Problem('InvalidRequest', `${excess}, or have an administrator raise that quota in Nova.`);
  };
}

function excessOf(files: Day0['files'], quota: FileQuota): string | undefined {
  const over = (name: keyof FileQuota, amount: number): boolean => quota[name] >= 0 && amount > quota[name];
  const limit = (name: keyof FileQuota): string => `the project's quota ${name} is ${quota[name]}`;
  if (over('injected_files', files.length)) {
    return `A server has ${files.length} day-0 files, and ${limit('injected_files')}. Give it fewer`;
  }
  for (const { path, content } of files) {
    const length = Array.from(path).length;
    if (over('injected_file_path_bytes', length)) {
      return `The day-0 path ${path} has ${length} characters, and ${limit('injected_file_path_bytes')}. Shorten it`;
    }
    // Nova measures a file before it decodes it.
    if (over('injected_file_content_bytes', base64Length(content))) {
      return (
        `The day-0 file ${path} has ${sizeOf(content)}, and ${limit('injected_file_content_bytes')}, counted in ` +
        `base64. Shorten it to ${bytesIn(quota.injected_file_content_bytes)} bytes`
      );
    }
  }
  return undefined;
}

function sizeOf(content: Buffer): string {
  return `${content.length} bytes (${base64Length(content)} in base64)`;
}

function base64Length({ length }: Buffer): number {
  return Math.ceil(length / 3) * 4;
}

function bytesIn(base64Characters: number): number {
  return Math.floor(base64Characters / 4) * 3;
}
