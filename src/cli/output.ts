/** Results go to standard output, and all else to standard error. Nothing reaches either unfiltered. */
import { printable, printableJson } from './terminal.js';

export interface OutputFlags {
  json?: boolean;
}

/** A command's result: `data` for scripts, or `lines` for people. */
export function report({ json }: OutputFlags, data: unknown, lines: string[]): void {
  if (json) console.log(printableJson(data));
  else if (lines.length > 0) console.log(printable(lines));
}

/** What is going on, which `--json` keeps off standard output. */
export function tell({ json }: OutputFlags, ...lines: string[]): void {
  (json ? console.error : console.log)(printable(lines));
}

const warned = new Set<string>();

/** Each is said once, though a preview and its operation both have it. */
export function warn(warnings: string[] = []): void {
  for (const warning of warnings) {
    if (!warned.has(warning)) console.error(printable([`Warning: ${warning}`]));
    warned.add(warning);
  }
}

export function orElse(lines: string[], none: string): string[] {
  return lines.length > 0 ? lines : [none];
}

/** As much of a UUID as commands need. */
export function short(id: string): string {
  return id.slice(0, 8);
}

/** A time in UTC, to the second. */
export function moment(time: string | undefined): string | undefined {
  return time?.replace(/\.\d+/, '');
}

export function duration(milliseconds: number): string {
  const seconds = Math.max(0, milliseconds) / 1000;
  if (seconds < 120) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}
