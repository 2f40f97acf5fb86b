import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { useAction } from './action.js';
import { Button } from './button.js';
import { Notice } from './layout.js';

export interface Question {
  title: string;
  /** The word on the button that does it. */
  verb: string;
  /** The focus then starts on the way out, so that a second Enter does no harm. */
  dangerous?: boolean;
  content: ComponentChildren;
}

interface Props extends Question {
  submit: (form: FormData) => Promise<unknown>;
  onClose: () => void;
}

/** A modal form. It stays open with the server's reason if that refuses. */
export function Dialog({ title, verb, dangerous = false, content, submit, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { busy, failure, run } = useAction();
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => {
    dialog.current?.showModal();
    if (dangerous) dialog.current?.querySelector<HTMLElement>('.tools button')?.focus();
  }, [dangerous]);
  return (
    <dialog ref={dialog} aria-labelledby="question" onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          run(() => submit(form).then(close));
        }}
      >
        <h2 id="question">{title}</h2>
        {content}
        {failure && <Notice tone="bad">{failure}</Notice>}
        <div class="tools">
          <Button onClick={close}>Back</Button>
          <Button kind={dangerous ? 'danger primary' : 'primary'} off={busy}>
            {verb}
          </Button>
        </div>
      </form>
    </dialog>
  );
}

/** Radio buttons, by their values. The first is chosen. */
export function Choice({ name, title, of }: { name: string; title: string; of: Record<string, string> }): VNode {
  return (
    <fieldset>
      <legend>{title}</legend>
      {Object.entries(of).map(([value, label], index) => (
        <label key={value} class="option">
          <input type="radio" name={name} value={value} defaultChecked={index === 0} />
          {label}
        </label>
      ))}
    </fieldset>
  );
}
