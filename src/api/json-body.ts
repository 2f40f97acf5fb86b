import type { Request } from 'express';
import { Problem } from '../schemas/errors.js';
import type { KeyValuePairs } from '../schemas/parse.js';

const MAX_BYTES = 2 ** 20;
const MAX_DEPTH = 32;
/** Names that JavaScript or MongoDB would not give back as they were sent. */
const UNSTORABLE_NAME = /^(__proto__|_bsontype)$|\0/;

/** Reads a request's JSON object. With `fallback`, the body may be left out. */
export async function jsonBody(request: Request, fallback?: KeyValuePairs): Promise<KeyValuePairs> {
  const bytes = await readAll(request);
  if (bytes.length === 0) {
    if (fallback) return fallback;
    throw new Problem(
      'MalformedRequest',
      'The request has no body. Send a JSON object, with Content-Type: application/json.',
    );
  }
  if (!request.is(['application/json', 'application/merge-patch+json'])) {
    throw new Problem('UnsupportedMediaType', 'The body is not declared as JSON. Send Content-Type: application/json.');
  }
  const body = decode(bytes);
  if (typeof body !== 'object' || body === null || Array.isArray(body)) {
    throw new Problem('InvalidRequest', 'The body is not a JSON object. Send one, in curly brackets.');
  }
  checkStorable(body, 1);
  return body as KeyValuePairs;
}

export async function readAll(request: Request): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bodyOf(request)) {
    size += chunk.length;
    if (size > MAX_BYTES)
      throw new Problem('TooLarge', 'The body is larger than 1 MiB. Put large data into the VNF package.');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The raw body. Leaving it early keeps the connection, so that the refusal can still be sent. */
export function bodyOf(request: Request): AsyncIterable<Buffer> {
  return request.iterator({ destroyOnReturn: false });
}

/** Windows tools write a byte-order mark, and PowerShell writes UTF-16. */
function decode(bytes: Buffer): unknown {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Problem('MalformedRequest', 'The body is not valid UTF-8. Save it in that encoding.');
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    // Only the position: the parser's own message quotes the text, which may hold a password.
    const position = /at position (\d+)/.exec(String(error))?.[1];
    const where = position === undefined ? '' : ` on line ${text.slice(0, Number(position)).split('\n').length}`;
    throw new Problem('MalformedRequest', `The body is not valid JSON${where}. Check its quotes, commas and brackets.`);
  }
}

function checkStorable(value: unknown, depth: number): void {
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new Problem('InvalidRequest', 'The body has a number that is too large to hold. Send it as text.');
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_DEPTH)
    throw new Problem('InvalidRequest', `The body is nested more than ${MAX_DEPTH} deep. Flatten it.`);
  for (const [name, member] of Object.entries(value)) {
    if (UNSTORABLE_NAME.test(name))
      throw new Problem(
        'InvalidRequest',
        `A member may not be named ${JSON.stringify(name.slice(0, 100))}. Rename it.`,
      );
    checkStorable(member, depth + 1);
  }
}
