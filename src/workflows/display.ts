import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import type { Status } from '../activities/status.js';
import { keyword, SEARCH } from './names.js';
import { DECISIONS } from './updates.js';

/** Keeps what the Temporal UI shows and searches in step with the occurrence. */
export function display({ state, running, vim, cancelMode, error, decisions }: Status): void {
  const current = workflowInfo().typedSearchAttributes;
  // A workflow starts without the attributes where the namespace lacks them, and must then not set any.
  if (current.get(SEARCH.state) !== undefined) {
    const wanted = [
      { key: SEARCH.state, value: state },
      ...(vim === undefined ? [] : [{ key: SEARCH.vim, value: keyword(vim) }]),
    ];
    const changes = wanted.filter(({ key, value }) => current.get(key) !== value);
    if (changes.length > 0) upsertSearchAttributes(changes);
  }

  // The summary that a workflow is started with does not survive a continue-as-new.
  const [operation, vnf] = [
    current.get(SEARCH.operation),
    current.get(SEARCH.instanceName) ?? current.get(SEARCH.instanceId),
  ];
  const lines = [`${operation && vnf ? escapeMarkdown(`${operation} of ${vnf} is `) : ''}**${state}**.`];
  if (cancelMode) lines.push(`A ${cancelMode} cancel is pending.`);
  if (error) lines.push(`${running ? 'Last failure' : 'Why'}: ${escapeMarkdown(error.detail)}`);
  if (state === 'FAILED_TEMP') {
    const ways = decisions.map((name) => `- \`${name}\`: ${DECISIONS[name]}`);
    lines.push(['To go on, choose More Actions, Send an Update, and one of:', ...ways].join('\n'));
  }
  setCurrentDetails(lines.join('\n\n'));
}

/** The text quotes a VIM and a VNFD, which must not be able to draw on the operator's page. */
function escapeMarkdown(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>!#|~&]/g, '\\$&');
}
