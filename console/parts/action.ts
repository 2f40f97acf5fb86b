import { createContext } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { apiErrorOf } from '../api/http.js';

/** Whether the reader's role may change anything. Without that, no action is offered. */
export const MayWrite = createContext(false);

interface Action {
  busy: boolean;
  failure?: string;
  run: (work: () => Promise<unknown>) => void;
}

/** Runs what a button asks for, once at a time, and keeps the reason if that fails. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  const running = useRef(false);
  const run: Action['run'] = (work) => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    void work()
      .then(
        () => setState({ busy: false }),
        (error: unknown) => setState({ busy: false, failure: apiErrorOf(error).message }),
      )
      .finally(() => (running.current = false));
  };
  return { ...state, run };
}

/** For when the focused element is about to go, so that the keyboard goes on from the top of the page's content. */
export function focusContent(): void {
  document.querySelector('main')?.focus({ preventScroll: true });
}

export function textOf(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === 'string' ? value : '';
}
