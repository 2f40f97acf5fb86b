/** Names come from the package, and must not be able to steer the terminal. */
export function printable(lines: string[]): string {
  return lines.map((line) => line.replace(/\p{Cc}/gu, '?')).join('\n');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function warningsNote(warnings: string[]): string[] {
  if (warnings.length === 0) return [];
  return [`The package has ${counted(warnings.length, 'warning')}. Run "vnfm package check" to read more.`];
}
