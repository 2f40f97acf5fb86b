/** Processors, memory and disks, from HOST-RESOURCES-MIB (RFC 2790). */
import type { SnmpReading } from '../../../schemas/probe.js';
import type { Conversation } from './conversation.js';
import { lacking, numberOf, sum, type Reader } from './values.js';

type StorageReading = Extract<SnmpReading, { of: 'memory' | 'disk' }>;

interface Storage {
  index: string;
  type: string;
  name: string;
}

const PROCESSOR_LOAD = '1.3.6.1.2.1.25.3.3.1.2';
const STORAGE = '1.3.6.1.2.1.25.2.3.1';
const [TYPE, NAME, UNIT, SIZE, USED] = [2, 3, 4, 5, 6];
const [RAM, FIXED_DISK] = ['1.3.6.1.2.1.25.2.1.2', '1.3.6.1.2.1.25.2.1.4'];
/** Net-SNMP counts these as used memory, though Linux gives them up on demand. */
const RECLAIMABLE = ['Memory buffers', 'Cached memory'];
const RELIST_MS = 600_000;
const CURE = 'Let it serve HOST-RESOURCES-MIB, or map the collector to an OID of the vendor.';

export async function readCpu(conversation: Conversation): Promise<number> {
  const loads = [...(await conversation.walk(PROCESSOR_LOAD)).values()].flatMap((value) => numberOf(value) ?? []);
  if (loads.length === 0) lacking('hrProcessorLoad', `${CURE} Net-SNMP has none in its first minute.`);
  return sum(loads) / loads.length;
}

/** The table is listed now and then; a sample reads only the rows that matter. */
export function storageReader(reading: StorageReading): Reader {
  let listed: { rows: Storage[]; at: number } | undefined;
  return async (conversation) => {
    if (!listed || performance.now() - listed.at > RELIST_MS) {
      listed = {
        rows: (await listStorage(conversation)).filter((row) => matters(row, reading)),
        at: performance.now(),
      };
    }
    const rows = [];
    for (const row of listed.rows) rows.push({ ...row, ...(await bytesOf(conversation, row)) });
    if (reading.of === 'disk') {
      const shares = rows.filter(({ size }) => size > 0).map(({ size, used }) => (100 * used) / size);
      if (shares.length > 0) return Math.max(...shares);
      return reading.mount ? lacking(`disk at ${reading.mount}`, 'Correct the property mount.') : lacking('disk', CURE);
    }
    const size = sum(rows.map((row) => (row.type === RAM ? row.size : 0)));
    const used = sum(rows.map((row) => (row.type === RAM ? row.used : -row.used)));
    return size > 0 ? Math.max(0, (100 * used) / size) : lacking('memory', CURE);
  };
}

function matters({ type, name }: Storage, reading: StorageReading): boolean {
  if (reading.of === 'memory') return type === RAM || RECLAIMABLE.includes(name);
  return reading.mount === undefined ? type === FIXED_DISK : name === reading.mount;
}

async function listStorage(conversation: Conversation): Promise<Storage[]> {
  const types = await conversation.walk(`${STORAGE}.${TYPE}`);
  const names = await conversation.walk(`${STORAGE}.${NAME}`);
  return [...types].map(([index, type]) => ({ index, type: String(type), name: String(names.get(index) ?? '') }));
}

async function bytesOf(conversation: Conversation, { index }: Storage): Promise<{ size: number; used: number }> {
  const values = await conversation.get([UNIT, SIZE, USED].map((column) => `${STORAGE}.${column}.${index}`));
  const [unit = 0, size = 0, used = 0] = values.map(numberOf);
  // Some agents let these overflow their 31 bits.
  return { size: unit * (size >>> 0), used: unit * (used >>> 0) };
}
