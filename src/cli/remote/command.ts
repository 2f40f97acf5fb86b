import { InvalidArgumentError, Option, type Command } from 'commander';
import { DEFAULT_URL, Remote, type RemoteFlags } from '../remote.js';

interface RemoteCommand<Flags extends RemoteFlags> {
  /** Its name, then its arguments. */
  usage: string;
  aliases?: string[];
  description: string;
  /** Follows the options in its help. */
  notes?: string;
  /** Each without the leading `vnfm`. */
  examples: string[];
  options?: Option[];
  run(remote: Remote, flags: Flags, ...args: never[]): Promise<void>;
}

/** Adds a command that calls a server. All of them have `--json`, the flags that find the server, and examples. */
export function addRemote<Flags extends RemoteFlags>(parent: Command, spec: RemoteCommand<Flags>): Command {
  const { usage, aliases = [], description, notes, examples, options = [] } = spec;
  const command = parent.command(usage).aliases(aliases).description(description);
  const server = [
    new Option('--url <url>', 'the VNF manager').env('VNFM_URL').default(DEFAULT_URL),
    new Option('--client <id>', 'the client to log in as').env('VNFM_CLIENT_ID'),
    new Option('--secret-file <file>', 'a file with its secret (default: VNFM_CLIENT_SECRET, else a prompt)'),
    new Option('--ca-file <file>', 'a PEM file with the server’s certificate or authority').env('VNFM_CA_FILE'),
  ].map((option) => option.helpGroup('Server:'));
  for (const option of [...options, new Option('--json', 'print the result as JSON'), ...server])
    command.addOption(option);
  return command.addHelpText('after', (notes ? `\n${notes}\n` : '') + examplesText(examples)).action(() => {
    const flags = command.opts<Flags>();
    return Remote.use(flags, (remote) => spec.run(remote, flags, ...(command.processedArgs as never[])));
  });
}

export function examplesText(examples: string[]): string {
  return `\nExamples:\n${examples.map((example) => `  vnfm ${example}`).join('\n')}`;
}

/** An option that may be given several times. */
export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description} (repeatable)`).argParser((value: string, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    value,
  ]);
}

/** Reads one of a standard's constants, in any case and with hyphens for underscores. */
export function constant(values: readonly string[]): (text: string) => string {
  const plain = (text: string): string => text.toUpperCase().replaceAll('-', '_');
  return (text) => {
    const found = values.find((value) => plain(value) === plain(text));
    if (found !== undefined) return found;
    throw new InvalidArgumentError(`Give one of: ${values.join(', ')}.`);
  };
}

/** A repeatable option whose values are such constants, which commas may separate too. */
export function constants(flags: string, description: string, values: readonly string[]): Option {
  return new Option(flags, `${description} (repeatable)`).argParser((text: string, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    ...text.split(',').map(constant(values)),
  ]);
}

export function wholeNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

export function numberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a number from 0 to ${most}.`);
  };
}
