import type { ComponentChildren, VNode } from 'preact';

interface Props {
  kind?: 'primary' | 'danger' | 'danger primary';
  /** Unlike `disabled`, it leaves the button its focus. */
  off?: boolean;
  title?: string;
  /** Without it, the button submits its form. */
  onClick?: () => void;
  children: ComponentChildren;
}

export function Button({ kind, off = false, title, onClick, children }: Props): VNode {
  return (
    <button
      {...{ class: kind, title, 'aria-disabled': off }}
      type={onClick ? 'button' : 'submit'}
      onClick={(event) => (off ? event.preventDefault() : onClick?.())}
    >
      {children}
    </button>
  );
}
