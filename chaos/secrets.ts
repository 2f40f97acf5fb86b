import { randomBytes } from 'node:crypto';

/** A shorter one would be found by chance. */
const MIN_LENGTH = 8;

/** Every password, key and token that the product was given in a run. */
export class Secrets {
  private readonly names = new Map<string, string>();
  private pattern?: RegExp;

  make(name: string): string {
    return this.add(name, randomBytes(18).toString('hex'));
  }

  add(name: string, secret: string): string {
    if (secret.length >= MIN_LENGTH) for (const form of [secret, ...inBase64(secret)]) this.names.set(form, name);
    this.pattern = undefined;
    return secret;
  }

  /** The names of those that a text holds, plain or in base64. */
  foundIn(text: string): string[] {
    this.pattern ??= new RegExp([...this.names.keys()].map((form) => form.replace(/\W/g, '\\$&')).join('|'), 'g');
    return [...new Set(text.match(this.pattern))].flatMap((form) => this.names.get(form) ?? []);
  }
}

/** The characters that do not depend on its neighbours, at each of the three offsets that it can have in a text. */
function inBase64(secret: string): string[] {
  const bytes = Buffer.from(secret);
  return [0, 1, 2].map((skip) => bytes.subarray(skip, bytes.length - ((bytes.length - skip) % 3)).toString('base64'));
}
