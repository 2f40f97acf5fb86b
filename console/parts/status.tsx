import type { VNode } from 'preact';
import { wordsFor } from '../words.js';

const TONES = {
  good: ['HEALTHY', 'COMPLETED', 'STARTED', 'ALIVE'],
  busy: ['CHANGING', 'STARTING', 'PROCESSING', 'ROLLING_BACK', 'BUILDING'],
  warn: ['DEGRADED', 'INCOMPLETE', 'ROLLED_BACK', 'MAJOR', 'MINOR', 'WARNING', 'INDETERMINATE'],
  bad: ['BLOCKED', 'CRITICAL', 'FAILED_TEMP', 'FAILED', 'BROKEN', 'SILENT'],
};

/** As many as base.css has. */
const SERIES_COLOURS = 6;

/** The class that colours one of several networks or plotted lines. */
export function seriesOf(index: number): string {
  return `series-${index % SERIES_COLOURS}`;
}

export function toneOf(state: string): string {
  return Object.entries(TONES).find(([, states]) => states.includes(state))?.[0] ?? 'quiet';
}

/** A state in words and colour. Its tooltip has the API's own name. */
export function Status({ of }: { of: string }): VNode {
  return (
    <span class={`status ${toneOf(of)}`} title={of}>
      {wordsFor(of)}
    </span>
  );
}
