import type { OperationPreview } from '../../schemas/inspection.js';
import { counted } from '../terminal.js';
import { report, warn, type OutputFlags } from '../output.js';

export const NOTHING_CHANGED = 'This was a dry run, and nothing was changed.';
const DRAFT = 'This is a draft: the NFVO’s grant may change it, and its names were not looked up on the VIM.';

/** `subject` is what would take the steps, such as "SCALE of shop". */
export function showPreview(flags: OutputFlags, subject: string, preview: OperationPreview): void {
  const { steps, warnings, draft } = preview;
  const width = steps.reduce((widest, { label }) => Math.max(widest, label.length), 0);
  warn(warnings);
  report(flags, preview, [
    steps.length > 0
      ? `${subject} would take ${counted(steps.length, 'step')}:`
      : `${subject} would have nothing to do.`,
    ...steps.map(({ label, detail = '' }) => `  ${label.padEnd(width)}  ${detail}`.trimEnd()),
    ...(draft ? [DRAFT] : []),
    NOTHING_CHANGED,
  ]);
}
