import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Binary } from 'mongodb';

/** An encrypted JSON value: a version byte, the nonce, the tag, then the deflated text under AES-256-GCM. */
export type Sealed<T> = Binary & { readonly sealed?: T };

const VERSION = 1;
const NONCE_END = 13;
const TAG_END = 29;

export class Sealer {
  private readonly key: Buffer;

  constructor(secret: string) {
    this.key = Buffer.from(hkdfSync('sha256', secret, '', 'durable-vnfm storage', 32));
  }

  seal<T>(value: T): Sealed<T> {
    const nonce = randomBytes(NONCE_END - 1);
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce);
    const text = Buffer.concat([cipher.update(deflateRawSync(JSON.stringify(value))), cipher.final()]);
    return new Binary(Buffer.concat([Buffer.of(VERSION), nonce, cipher.getAuthTag(), text]));
  }

  open<T>(sealed: Sealed<T>): T {
    const bytes = sealed.value();
    const decipher = createDecipheriv('aes-256-gcm', this.key, bytes.subarray(1, NONCE_END));
    decipher.setAuthTag(bytes.subarray(NONCE_END, TAG_END));
    const deflated = Buffer.concat([decipher.update(bytes.subarray(TAG_END)), decipher.final()]);
    return JSON.parse(inflateRawSync(deflated).toString()) as T;
  }
}
