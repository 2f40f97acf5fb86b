/**
 * Whether one party may take more of a shared pool: only while it holds less than is free. So one alone gets half, each
 * of n busy ones about 1/(n+1), and a party that never gives back leaves room for the others.
 */
export function hasFairShareLeft({ own, all, capacity }: { own: number; all: number; capacity: number }): boolean {
  return own < capacity - all;
}
