/** Retry, rollback, fail and cancel. The occurrence's links say which are possible. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { write } from '../../api/live.js';
import type { Operation } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { focusContent, textOf, useAction } from '../../parts/action.js';
import { Button } from '../../parts/button.js';
import { Choice, Dialog, type Question } from '../../parts/dialog.js';
import { Notice } from '../../parts/layout.js';

const QUESTIONS = {
  rollback: {
    ...{ title: 'Roll this operation back?', verb: 'Roll back', dangerous: true },
    content: <p>What it has made is deleted, and what it has deleted is made again. Lost data does not come back.</p>,
  },
  fail: {
    ...{ title: 'Give this operation up?', verb: 'Fail', dangerous: true },
    content: <p>It ends for good, and what exists now stays. The VNF is then free to be healed or terminated.</p>,
  },
  cancel: {
    ...{ title: 'Cancel this operation?', verb: 'Cancel operation', dangerous: true },
    content: (
      <>
        <p>If it has changed anything, it then waits to be retried, rolled back or failed.</p>
        <Choice
          name="mode"
          title="Steps that are running"
          of={{ GRACEFUL: 'Let them end', FORCEFUL: 'Break them off' }}
        />
      </>
    ),
  },
} satisfies Record<string, Question>;

export function Decisions({ operation: { id, _links } }: { operation: Operation }): VNode {
  const [asked, ask] = useState<keyof typeof QUESTIONS | undefined>(undefined);
  const { busy, failure, run } = useAction();
  const post = (task: string, body?: object): Promise<unknown> => write('POST', `${paths.operation(id)}/${task}`, body);
  return (
    <>
      {_links.retry && (
        <Button key="retry" kind="primary" off={busy} onClick={() => run(() => post('retry').then(focusContent))}>
          Retry
        </Button>
      )}
      {(['rollback', 'fail', 'cancel'] as const).map(
        (task) =>
          _links[task] && (
            <Button key={task} off={busy} onClick={() => ask(task)}>
              {QUESTIONS[task].verb}…
            </Button>
          ),
      )}
      {failure && <Notice tone="bad">{failure}</Notice>}
      {asked && (
        <Dialog
          {...QUESTIONS[asked]}
          submit={(form) => post(asked, asked === 'cancel' ? { cancelMode: textOf(form, 'mode') } : undefined)}
          onClose={() => ask(undefined)}
        />
      )}
    </>
  );
}
