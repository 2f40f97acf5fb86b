/** SOL002, towards an element manager, is SOL003 without the VIM. */
export const SOL002_PREFIX = '/ve_vnfm';
export const VIM_MEMBERS = ['vimConnectionInfo', 'vimConnectionInfoDeleteIds', 'vimConnectionId'];
const CALLERS_OWN = [
  'metadata',
  'extensions',
  'additionalParams',
  'vnfConfigurableProperties',
  'vnfcConfigurableProperties',
];

export function withoutVim<T>(value: T): T {
  if (Array.isArray(value)) return value.map(withoutVim) as T;
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const kept = Object.entries(value).filter(([name]) => !VIM_MEMBERS.includes(name));
  return Object.fromEntries(
    kept.map(([name, member]) => [name, CALLERS_OWN.includes(name) ? member : withoutVim(member as unknown)]),
  ) as T;
}
