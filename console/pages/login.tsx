import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { logIn } from '../api/session.js';
import { textOf, useAction } from '../parts/action.js';
import { Button } from '../parts/button.js';
import { Brand, Heading, Notice } from '../parts/layout.js';

export function LoginPage({ reason }: { reason?: string }): VNode {
  const { busy, failure, run } = useAction();
  const first = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => first.current?.focus(), []);
  return (
    <main class="login">
      <Brand />
      <form
        class="card"
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          run(() => logIn({ client_id: textOf(form, 'id').trim(), client_secret: textOf(form, 'secret') }));
        }}
      >
        <Heading title="Log in" />
        {failure ? <Notice tone="bad">{failure}</Notice> : reason && <Notice tone="warn">{reason}</Notice>}
        <label>
          Client id
          <input ref={first} name="id" required autocomplete="username" autocapitalize="none" spellcheck={false} />
        </label>
        <label>
          Secret
          <input name="secret" type="password" required autocomplete="current-password" />
        </label>
        <Button kind="primary" off={busy}>
          Log in
        </Button>
      </form>
      <p class="muted">
        <code>vnfm client set ID</code> on the server makes a client.
      </p>
    </main>
  );
}
