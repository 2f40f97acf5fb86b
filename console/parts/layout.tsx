/** The pieces that every page is made of. */
import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';

interface Titled {
  title: string;
  children?: ComponentChildren;
}

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src="icon.svg" alt="" width={22} height={22} />
      durable-vnfm
    </span>
  );
}

export function Heading({ title, beside, children }: Titled & { beside?: ComponentChildren }): VNode {
  useEffect(() => void (document.title = `${title} · durable-vnfm`), [title]);
  return (
    <div class="heading">
      <h1>
        <bdi>{title}</bdi>
      </h1>
      {beside}
      <div class="tools">{children}</div>
    </div>
  );
}

export function Section({ title, children }: Titled): VNode {
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Empty({ title, children }: Titled): VNode {
  return (
    <div class="card empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Notice({ tone, children }: { tone: 'bad' | 'warn' | 'busy'; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

/** A fact without a value is left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(of)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
