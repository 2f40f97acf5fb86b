import type { SnmpReading } from '../../../schemas/probe.js';
import type { Target } from '../probes/outcome.js';
import type { Conversation } from './conversation.js';
import { readCpu, storageReader } from './host-resources.js';
import { interfaceReader } from './interfaces.js';
import { lacking, numberOf, rateMeter, sum, type Reader } from './values.js';

type OidReading = Extract<SnmpReading, { of: 'oid' }>;

export function readerOf(reading: SnmpReading, target: Target): Reader {
  switch (reading.of) {
    case 'cpu':
      return readCpu;
    case 'memory':
    case 'disk':
      return storageReader(reading);
    case 'interface':
      return interfaceReader(reading, target);
    case 'oid':
      return oidReader(reading);
  }
}

function oidReader(reading: OidReading): Reader {
  const meter = reading.rate ? rateMeter() : undefined;
  return async (conversation) => {
    const level = await readOid(conversation, reading);
    const value = meter ? meter(level) : Number(level);
    return value === undefined ? undefined : value * reading.scale;
  };
}

async function readOid(conversation: Conversation, { oid, aggregate }: OidReading): Promise<number | bigint> {
  const lacks = (): never =>
    lacking(`number at ${oid}`, 'Correct the property oid; that of a single value ends in .0.');
  if (!aggregate) {
    const [value] = await conversation.get([oid]);
    return typeof value === 'bigint' ? value : (numberOf(value) ?? lacks());
  }
  const rows = [...(await conversation.walk(oid)).values()];
  // An empty table cannot be told from a wrong OID, which must not pass for an idle VM.
  if (rows.length === 0) lacking(`row under ${oid}`, 'Correct the property oid.');
  if (aggregate === 'count') return rows.length;
  const numbers = rows.map((value) => numberOf(value) ?? lacks());
  if (aggregate === 'min' || aggregate === 'max') return Math[aggregate](...numbers);
  return sum(numbers) / (aggregate === 'sum' ? 1 : numbers.length);
}
