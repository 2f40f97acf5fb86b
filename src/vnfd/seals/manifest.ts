import { decodeText } from '../csar/text.js';

const SIGNATURE_START = /^-----BEGIN (?:CMS|PKCS7)-----/m;

/** One file's entry in a manifest (SOL004 5.3) or in TOSCA.meta. */
export interface ListedDigest {
  /** The file and line of the entry. */
  where: string;
  source: string;
  algorithm?: string;
  hash?: string;
}

export interface Manifest {
  path: string;
  /** From above the signature only, since nothing vouches for what follows it. */
  digests: ListedDigest[];
  signature?: Buffer;
  /** The bytes that the signature may be for: signing tools and editors differ on line ends. */
  signedForms: Buffer[];
}

export function parseManifest(path: string, bytes: Buffer): Manifest {
  const plain = bytes.includes(0) ? Buffer.from(decodeText(bytes).text) : bytes;
  const start = plain.toString('latin1').search(SIGNATURE_START);
  const body = start < 0 ? plain : plain.subarray(0, start);
  const { text } = decodeText(body);
  const digests = digestsIn(path, text);
  if (start < 0) return { path, digests, signedForms: [] };

  const texts = [text, text.trimEnd(), `${text.trimEnd()}\n`].flatMap((form) => [form, form.replaceAll('\n', '\r\n')]);
  const signedForms = [body, ...texts.map((form) => Buffer.from(form))];
  return { path, digests, signature: plain.subarray(start), signedForms };
}

/** An entry starts with `Source` in a manifest and with `Name` in TOSCA.meta. One without a hash is only a listing. */
export function digestsIn(path: string, text: string): ListedDigest[] {
  const entries: ListedDigest[] = [];
  text.split('\n').forEach((line, index) => {
    const [, word = '', rest = ''] = /^(source|name|algorithm|hash)\s*:(.*)$/is.exec(line.trim()) ?? [];
    const [key, value, entry] = [word.toLowerCase(), rest.trim().replace(/^(["'])(.*)\1$/, '$2'), entries.at(-1)];
    if (key === 'source' || key === 'name') entries.push({ where: `${path}, line ${index + 1}`, source: value });
    else if (entry && (key === 'algorithm' || key === 'hash')) entry[key] = value;
  });
  return entries.filter(({ hash }) => hash !== undefined);
}
