import { z } from 'zod';

const KeyValuePairs = z.record(z.string(), z.unknown());

/** SOL003 4.4.1.6. */
export const VimConnectionInfo = z.object({
  id: z.string().min(1),
  vimId: z.string().optional(),
  vimType: z.string().min(1),
  interfaceInfo: KeyValuePairs.optional(),
  accessInfo: KeyValuePairs.optional(),
  extra: KeyValuePairs.optional(),
});
export type VimConnectionInfo = z.infer<typeof VimConnectionInfo>;
