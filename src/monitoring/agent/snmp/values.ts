import { unable } from '../probes/outcome.js';
import { Interruption, type Conversation, type SnmpValue } from './conversation.js';

/** Takes one sample, and may remember things for the next. Undefined: the VM answered, but there is no number yet. */
export type Reader = (conversation: Conversation) => Promise<number | undefined>;

/** Some MIBs give numbers as text, such as a load average. */
export function numberOf(value: SnmpValue | undefined): number | undefined {
  const number = typeof value === 'string' && value.trim() === '' ? NaN : Number(value);
  return Number.isFinite(number) ? number : undefined;
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

export function lacking(what: string, cure: string): never {
  throw new Interruption(unable(`The VM's SNMP agent shows no ${what}. ${cure}`));
}

/** Growth per second since the last call. A counter that fell has wrapped or restarted, and gives no rate this time. */
export function rateMeter(): (count: number | bigint) => number | undefined {
  let last: { count: number | bigint; at: number } | undefined;
  return (count) => {
    const before = last;
    last = { count, at: performance.now() };
    if (!before || count < before.count) return undefined;
    const exact = typeof count === 'bigint' && typeof before.count === 'bigint' ? count - before.count : undefined;
    return (Number(exact ?? Number(count) - Number(before.count)) * 1000) / (last.at - before.at);
  };
}
