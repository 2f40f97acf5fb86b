/** A secret never comes from a flag, which any user of the machine could read. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { messageOf, Problem } from '../schemas/errors.js';
import { decodeText } from '../vnfd/csar/text.js';
import { printable } from './terminal.js';
import { INTERRUPTED } from './remote/interruption.js';

/** A file in any usual encoding. `-` is standard input. */
export async function readTextFile(file: string, flag: string): Promise<string> {
  try {
    return decodeText(await (file === '-' ? buffer(process.stdin) : readFile(file))).text;
  } catch (error) {
    throw new Problem('InvalidSetup', `${file} cannot be read (${messageOf(error)}). Correct ${flag}.`);
  }
}

/** The one line of a file. */
export async function readSecretFile(file: string, flag: string): Promise<string> {
  const secret = (await readTextFile(file, flag)).replace(/[\r\n]+$/, '');
  if (secret !== '' && !/[\r\n]/.test(secret)) return secret;
  throw new Problem(
    'InvalidSetup',
    `${file} ${secret ? 'has several lines' : 'is empty'}. Put the secret in it, alone.`,
  );
}

/** Asks without showing what is typed. Gives nothing where there is no terminal to ask on. */
export async function askSecret(question: string): Promise<string | undefined> {
  if (!process.stdin.isTTY) return undefined;
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal: true });
  lines.on('SIGINT', () => process.exit(INTERRUPTED));
  process.stderr.write(`${printable([question])}: `);
  try {
    // Ctrl-D closes the input without an answer.
    return (await Promise.race([lines.question(''), once(lines, 'close').then(() => '')]).catch(() => '')) || undefined;
  } finally {
    lines.close();
    process.stderr.write('\n');
  }
}
