import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Binary } from 'mongodb';

/** An encrypted JSON value: a version byte, the nonce, the tag, then the deflated text under AES-256-GCM. */
export type Sealed<T> = Binary & { readonly sealed?: T };

const VERSION = 1;
const NONCE_END = 13;
const TAG_END = 29;

/** Seals with one key. While that key is being changed, it also opens what the previous one sealed. */
export class Sealer {
  private readonly key: Buffer;
  private readonly previous: Buffer | undefined;

  constructor(secret: string, previousSecret?: string) {
    const derived = (text: string): Buffer => Buffer.from(hkdfSync('sha256', text, '', 'durable-vnfm storage', 32));
    this.key = derived(secret);
    this.previous = previousSecret === undefined ? undefined : derived(previousSecret);
  }

  seal<T>(value: T): Sealed<T> {
    const nonce = randomBytes(NONCE_END - 1);
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce);
    const text = Buffer.concat([cipher.update(deflateRawSync(JSON.stringify(value))), cipher.final()]);
    return new Binary(Buffer.concat([Buffer.of(VERSION), nonce, cipher.getAuthTag(), text]));
  }

  open<T>(sealed: Sealed<T>): T {
    const key = this.previous && !this.isCurrent(sealed) ? this.previous : this.key;
    return JSON.parse(inflateRawSync(decrypt(sealed, key)).toString()) as T;
  }

  isCurrent(sealed: Binary): boolean {
    try {
      decrypt(sealed, this.key);
      return true;
    } catch {
      return false;
    }
  }
}

function decrypt(sealed: Binary, key: Buffer): Buffer {
  const bytes = sealed.value();
  // Without a stated length, a forger could offer a short tag.
  const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(1, NONCE_END), {
    authTagLength: TAG_END - NONCE_END,
  });
  decipher.setAuthTag(bytes.subarray(NONCE_END, TAG_END));
  return Buffer.concat([decipher.update(bytes.subarray(TAG_END)), decipher.final()]);
}
