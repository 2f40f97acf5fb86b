import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import type { Status } from '../activities/status.js';
import { SEARCH } from './names.js';

/** Keeps what the Temporal UI shows and searches in step with the occurrence. */
export function display({ state, vim, error, decisions }: Status): void {
  const current = workflowInfo().typedSearchAttributes;
  // A workflow starts without the attributes where the namespace lacks them, and must then not set any.
  if (current.get(SEARCH.state) !== undefined) {
    const wanted = [
      { key: SEARCH.state, value: state },
      ...(vim === undefined ? [] : [{ key: SEARCH.vim, value: vim }]),
    ];
    const changes = wanted.filter(({ key, value }) => current.get(key) !== value);
    if (changes.length > 0) upsertSearchAttributes(changes);
  }

  const why = error ? [`${state === 'FAILED_TEMP' ? 'Why' : 'Last failure'}: ${escapeMarkdown(error.detail)}`] : [];
  const ways = `To go on, choose More Actions, Send an Update, and one of: ${decisions.map((name) => `\`${name}\``).join(', ')}.`;
  setCurrentDetails([`**${state}**`, ...why, ...(state === 'FAILED_TEMP' ? [ways] : [])].join('\n\n'));
}

/** The text quotes a VIM and a VNFD, which must not be able to draw on the operator's page. */
function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>!#|~&]/g, '\\$&');
}
