/** The controls above a list. Their values are in the URL, so that a link or a reload finds them again. */
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { route, setFilter } from '../route.js';
import { useShared } from '../shared.js';

const TYPING_MS = 250;

export function useFilter(name: string): string {
  return useShared(route).query.get(name) ?? '';
}

/** `of` has each label under its value of the filter `show`, where the usual one is empty. */
export function Show({ of }: { of: Record<string, string> }): VNode {
  const shown = useFilter('show');
  return (
    <div class="segments" role="group" aria-label="Show">
      {Object.entries(of).map(([value, label]) => (
        <button key={value} aria-pressed={value === shown} onClick={() => setFilter('show', value)}>
          {label}
        </button>
      ))}
    </div>
  );
}

export function Search({ label }: { label: string }): VNode {
  const [input, timer, search] = [useRef<HTMLInputElement>(null), useRef(0), useFilter('search')];
  useLayoutEffect(() => {
    if (input.current && document.activeElement !== input.current) input.current.value = search;
  }, [search]);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target === input.current) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener('keydown', onKey);
    return () => {
      removeEventListener('keydown', onKey);
      clearTimeout(timer.current);
    };
  }, [input, timer]);
  const onInput = (): void => {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => setFilter('search', input.current?.value.trim() ?? ''), TYPING_MS);
  };
  return (
    <input
      ref={input}
      type="search"
      maxLength={255}
      placeholder={label}
      aria-label={label}
      aria-keyshortcuts="/"
      onInput={onInput}
    />
  );
}
