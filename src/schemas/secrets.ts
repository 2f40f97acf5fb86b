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

const MASK = '********';
/** A shorter secret would be found in all kinds of text, which would give it away. */
const MIN_SOUGHT = 4;

/** Stars out secrets where a document must show that they are there: by name, and wherever one of `data` recurs. */
export function masker(data: object): {
  text: (text: string) => string;
  member: (name: string, value: unknown) => unknown;
} {
  const secrets = secretsIn(data, false).sort((one, other) => other.length - one.length);
  const text = (plain: string): string =>
    secrets
      .filter((secret) => secret.length >= MIN_SOUGHT)
      .reduce((masked, secret) => masked.replaceAll(secret, MASK), plain.replace(URL_PASSWORD, `$1${MASK}@`));
  const member = (name: string, value: unknown): unknown => {
    if (isSecret(name, value)) return MASK;
    if (typeof value === 'string' || typeof value === 'number')
      return secrets.includes(String(value)) ? MASK : text(String(value));
    if (Array.isArray(value)) return value.map((item) => member('', item));
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, member(key, inner)]));
  };
  return { text, member };
}

function secretsIn(value: unknown, secret: boolean): string[] {
  if (typeof value === 'string' || typeof value === 'number') return secret && value !== '' ? [String(value)] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, member]) => secretsIn(member, secret || isSecret(name, member)));
}
