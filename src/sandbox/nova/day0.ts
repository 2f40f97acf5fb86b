import { z } from 'zod';
import type { Server } from '../cloud.js';
import { exceededLimit } from '../quota.js';
import { Refusal, type Call } from '../service.js';
import { microversionOf, unexpected } from './microversion.js';

export const Day0Wish = z.object({
  user_data: z.string().optional(),
  config_drive: z.boolean().default(false),
  personality: z.array(z.strictObject({ path: z.string(), contents: z.string() })).optional(),
});

const MAX_USER_DATA = 65_535;

/** Checks the user data and the files. Every limit counts base64, and a complaint about a value repeats it. */
export function day0Of(call: Call, wish: z.infer<typeof Day0Wish>): Server['day0'] {
  const { user_data: userData, config_drive: configDrive, personality: files = [] } = wish;
  if (wish.personality && microversionOf(call) >= 57) throw unexpected('personality');
  if (userData !== undefined) checkBase64('user_data', userData, MAX_USER_DATA);
  for (const { contents } of files) checkBase64('contents', contents, Infinity);

  const { project } = call;
  if (exceededLimit(project, 'injected_files', files.length) !== undefined) {
    throw new Refusal(403, 'Personality file limit exceeded');
  }
  if (
    files.some(({ path }) => exceededLimit(project, 'injected_file_path_bytes', Array.from(path).length) !== undefined)
  ) {
    throw new Refusal(403, 'Personality file path too long');
  }
  if (
    files.some(({ contents }) => exceededLimit(project, 'injected_file_content_bytes', contents.length) !== undefined)
  ) {
    throw new Refusal(403, 'Personality file content too long');
  }
  return { userData, configDrive, files };
}

function checkBase64(member: string, value: string, maxLength: number): void {
  if (value.length <= maxLength && z.base64().safeParse(value).success) return;
  const flaw = value.length > maxLength ? 'is too long' : "is not a 'base64'";
  throw new Refusal(400, `Invalid input for field/attribute ${member}. Value: ${value}. '${value}' ${flaw}`);
}
