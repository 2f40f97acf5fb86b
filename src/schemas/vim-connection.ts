import { z } from 'zod';
import { Id, KeyValuePairs, optional } from './parse.js';
import { MAPPED_KEYS, type Settings } from './settings.js';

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

/** A connector's id is the `vimId` by which requests name it. */
export const VimConnectorRequest = VimConnectionInfo.omit({ vimId: true });

/**
 * Renames what `mapping.vimConnectionInfo.accessInfo.*` names, in a request, a grant or one connection. It is done before
 * anything is stored, since a password is known as a secret only by its name.
 */
export function withOwnKeys<T>(settings: Settings, body: T): T {
  const names = new Map(
    MAPPED_KEYS.map((key) => [settings[`mapping.vimConnectionInfo.accessInfo.${key}`] ?? key, key]),
  );
  const members = (value: unknown, change: (name: string, member: unknown) => [string, unknown]): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).map(([name, member]) => change(name, member)))
      : value;
  const renamed = (value: unknown): unknown =>
    members(value, (name, member) => {
      if (name === 'accessInfo') return [name, members(member, (key, inner) => [names.get(key) ?? key, inner])];
      const isList = (name === 'vimConnectionInfo' || name === 'vimConnections') && Array.isArray(member);
      return [name, isList ? member.map(renamed) : member];
    });
  return renamed(body) as T;
}
