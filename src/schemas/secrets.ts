/** Tested against a member's name with its case and separators removed, so `adminPass` and `ADMIN_PASS` are alike. */
const SECRET_NAME =
  /password|passwd|passphrase|secret|privatekey|apikey|(token|pwd|psk|credential|credentials|community)$|^(admin|root|user|db)?pass$/;
const URL_PASSWORD = /(\b[a-z][a-z0-9+.-]{0,20}:\/\/)[^/\s:@]{0,256}:[^/\s]{1,256}@/gi;

/**
 * A copy of free-form data that is safe to show and to store in clear. Secrets are left out, not starred, so that a
 * client that sends back what it read cannot overwrite one (SOL003 4.4.1.6).
 */
export function withoutSecrets<T>(value: T): T {
  if (typeof value === 'string') return value.replace(URL_PASSWORD, '$1') as T;
  if (Array.isArray(value)) return value.map(withoutSecrets) as T;
  if (typeof value !== 'object' || value === null) return value;
  const shown = Object.entries(value).filter(([name, member]) => !isSecret(name, member));
  return Object.fromEntries(shown.map(([name, member]) => [name, withoutSecrets(member as unknown)])) as T;
}

function isSecret(name: string, value: unknown): boolean {
  const plain = name.toLowerCase().replace(/[^a-z]/g, '');
  if (typeof value === 'boolean' || !SECRET_NAME.test(plain)) return false;
  // ONAP nests a user name beside its password under `credentials`.
  return !(plain.endsWith('credentials') && typeof value === 'object' && !Array.isArray(value));
}
