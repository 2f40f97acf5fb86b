import { z } from 'zod';
import { Id, KeyValuePairs, optional } from './parse.js';

/** SOL003 4.4.1.6. */
export const VimConnectionInfo = z.object({
  id: Id,
  vimId: optional(z.string()),
  vimType: Id,
  interfaceInfo: optional(KeyValuePairs),
  accessInfo: optional(KeyValuePairs),
  extra: optional(KeyValuePairs),
});
export type VimConnectionInfo = z.infer<typeof VimConnectionInfo>;
