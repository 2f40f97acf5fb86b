import { createInterface } from 'node:readline';
import { Problem } from '../../schemas/errors.js';
import { printable } from '../terminal.js';
import { INTERRUPTED } from './interruption.js';

/** Returns only if the user agrees to what `warning` announces. */
export async function confirm(warning: string): Promise<void> {
  if (!process.stdin.isTTY)
    throw new Problem('InvalidRequest', `${printable([warning])} There is no terminal to ask on, so add --yes.`);
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  lines.on('SIGINT', () => {
    console.error();
    process.exit(INTERRUPTED);
  });
  const answer = await new Promise<string>((resolve) => {
    lines.once('close', () => resolve('')).question(`${printable([warning])} Go on? [y/N] `, resolve);
  });
  lines.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new Problem('Cancelled', 'Nothing was changed.');
}
