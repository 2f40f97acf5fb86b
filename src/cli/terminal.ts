/** Control characters, line separators, and the marks that turn text around. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Names come from packages and servers, and must not be able to steer the terminal. */
export function printable(lines: string[]): string {
  return lines.map((line) => line.replace(UNPRINTABLE, '?')).join('\n');
}

/** `JSON.stringify` leaves some of those characters as they are. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(UNPRINTABLE, (character) =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function warningsNote(warnings: string[]): string[] {
  if (warnings.length === 0) return [];
  return [`The package has ${counted(warnings.length, 'warning')}. Run "vnfm package check" to read more.`];
}
