import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';

export const EXAMPLE = fileURLToPath(new URL('../../../examples/web-vnf', import.meta.url));

/** Runs a command in this process, and gives what it wrote to standard output and standard error. */
export async function run(command: Command, ...args: string[]): Promise<{ out: string; err: string }> {
  const { log, error } = console;
  const written = { out: '', err: '' };
  console.log = (text: string) => (written.out += `${text}\n`);
  console.error = (text: string) => (written.err += `${text}\n`);
  try {
    await command.exitOverride().parseAsync(args, { from: 'user' });
  } finally {
    Object.assign(console, { log, error });
  }
  return written;
}

/** Call it in a `describe`. The function that it gives makes a package folder, inside an otherwise empty one. */
export function folders(): (files: Record<string, string | Buffer>, copyOf?: string) => string {
  const made: string[] = [];
  after(() => made.forEach((path) => rmSync(path, { recursive: true })));
  return (files, copyOf) => {
    const parent = realpathSync(mkdtempSync(join(tmpdir(), 'vnfm-author-')));
    made.push(parent);
    const folder = join(parent, 'vnf');
    if (copyOf) cpSync(copyOf, folder, { recursive: true });
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content);
    }
    return folder;
  };
}

/** One VDU with two external connection points, and two required inputs. */
export const ROUTER = readFileSync(new URL('router.yaml', import.meta.url), 'utf8');
