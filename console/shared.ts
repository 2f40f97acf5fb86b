import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that code outside the components sets, and that components follow. */
export class Shared<T> {
  private readonly listeners = new Set<(value: T) => void>();

  constructor(private current: T) {}

  get value(): T {
    return this.current;
  }

  set(value: T): void {
    if (value === this.current) return;
    this.current = value;
    for (const listener of this.listeners) listener(value);
  }

  follow(listener: (value: T) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}

export function useShared<T>(shared: Shared<T>): T {
  const [value, setValue] = useState(shared.value);
  useLayoutEffect(() => {
    setValue(shared.value);
    return shared.follow(setValue);
  }, [shared]);
  return value;
}
