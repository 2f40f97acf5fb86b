/** The traffic of an interface, from the 64-bit counters of IF-MIB (RFC 2863). */
import ipaddr from 'ipaddr.js';
import type { SnmpReading } from '../../../schemas/probe.js';
import type { Target } from '../probes/outcome.js';
import type { Conversation } from './conversation.js';
import { lacking, numberOf, rateMeter, type Reader } from './values.js';

const IF_X = '1.3.6.1.2.1.31.1.1.1';
const NAME = 1;
/** Packets are counted apart as unicast, multicast and broadcast. */
const COLUMNS = { in: { bits: [6], packets: [7, 8, 9] }, out: { bits: [10], packets: [11, 12, 13] } };
/** ipAddressIfIndex (RFC 4293), and the older ipAdEntIfIndex, which knows only IPv4. */
const [ADDRESS_INDEX, OLD_ADDRESS_INDEX] = ['1.3.6.1.2.1.4.34.1.3', '1.3.6.1.2.1.4.20.1.2'];
const CURE = 'Give its ifName or ifIndex as the property interface.';

export function interfaceReader(
  { direction, unit, name }: Extract<SnmpReading, { of: 'interface' }>,
  target: Target,
): Reader {
  const meter = rateMeter();
  let index: string | undefined;
  return async (conversation) => {
    const row = (index ??= await (name === undefined ? holding(conversation, target) : named(conversation, name)));
    const values = await conversation.get(COLUMNS[direction][unit].map((column) => `${IF_X}.${column}.${row}`));
    const counts = values.filter((value) => typeof value === 'bigint');
    if (counts.length === 0) lacking(`counters for interface ${row}`, 'Let it serve the ifXTable of IF-MIB.');
    return meter(counts.reduce((total, count) => total + count) * (unit === 'bits' ? 8n : 1n));
  };
}

async function named(conversation: Conversation, name: string): Promise<string> {
  if (/^\d{1,9}$/.test(name)) return name;
  const rows = [...(await conversation.walk(`${IF_X}.${NAME}`))];
  return rows.find(([, value]) => value === name)?.[0] ?? lacking(`interface ${name}`, CURE);
}

async function holding(conversation: Conversation, { address, family }: Target): Promise<string> {
  const bytes = ipaddr.parse(address).toByteArray().join('.');
  const oids =
    family === 4
      ? [`${ADDRESS_INDEX}.1.4.${bytes}`, `${OLD_ADDRESS_INDEX}.${bytes}`]
      : [`${ADDRESS_INDEX}.2.16.${bytes}`];
  const index = (await conversation.get(oids)).map(numberOf).find(Boolean);
  return String(index ?? lacking(`interface with the address ${address}`, CURE));
}
