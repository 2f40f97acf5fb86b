import type { Probe } from '../../../schemas/probe.js';
import { ANSWER, type Sampler, type Target } from '../probes/outcome.js';
import { Conversation, Interruption } from './conversation.js';
import { readerOf } from './readers.js';

export function snmpSampler(target: Target, { port, security, reading }: Extract<Probe, { kind: 'snmp' }>): Sampler {
  let read = readerOf(reading, target);
  return async () => {
    const conversation = new Conversation(target, port, security);
    try {
      const value = await read(conversation);
      return value !== undefined && Number.isFinite(value) ? { kind: 'number', value } : ANSWER;
    } catch (error) {
      // The VM may come back with other tables and counters.
      read = readerOf(reading, target);
      if (error instanceof Interruption) return error.outcome;
      throw error;
    } finally {
      conversation.close();
    }
  };
}
