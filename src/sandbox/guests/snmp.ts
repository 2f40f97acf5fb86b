import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import snmp from 'net-snmp';
import { PASSWORD } from '../seeds.js';
import type { Close, Look } from './guests.js';

/** The part of the library's agent that is used here. Its type definitions leave it out. */
interface Agent {
  getAuthorizer(): { addCommunity(name: string): void; addUser(user: snmp.User): void };
  getMib(): Mib;
}

interface Mib {
  registerProvider(provider: object): void;
  addTableRow(table: string, row: unknown[]): void;
  setTableSingleCell(table: string, column: number, index: unknown[], value: unknown): void;
}

const { Integer, OctetString, OID, IpAddress, Counter64 } = snmp.ObjectType;
const IF_X_COUNTERS = [6, 7, 8, 9, 10, 11, 12, 13];

/** Each table's entry, and its columns by number. The first column is the index. */
const TABLES = {
  processors: { oid: '1.3.6.1.2.1.25.3.3.1', columns: { 1: Integer, 2: Integer } },
  storage: {
    oid: '1.3.6.1.2.1.25.2.3.1',
    columns: { 1: Integer, 2: OID, 3: OctetString, 4: Integer, 5: Integer, 6: Integer },
  },
  addresses: { oid: '1.3.6.1.2.1.4.20.1', columns: { 1: IpAddress, 2: Integer } },
  interfaces: {
    oid: '1.3.6.1.2.1.31.1.1.1',
    columns: { 1: OctetString, ...Object.fromEntries(IF_X_COUNTERS.map((column) => [column, Counter64])), 99: Integer },
  },
};
/** For each percent of load, in each second and each direction: 1 Mbit in 100 packets. */
const [OCTETS, PACKETS] = [125_000, 100];

/** A guest's SNMP agent: v2c with the community `public`, and v3 with the user `sandbox` (SHA and AES). */
export async function serveSnmp(address: string, port: number, look: Look): Promise<Close> {
  const socket = createSocket('udp4');
  const listening = once(socket, 'listening');
  const options = { address, port, dgramModule: { createSocket: () => socket } };
  // What cannot be understood gets no answer.
  const agent = snmp.createAgent(options, () => undefined) as Agent;
  agent.getAuthorizer().addCommunity('public');
  agent.getAuthorizer().addUser({
    name: 'sandbox',
    level: snmp.SecurityLevel.authPriv,
    authProtocol: snmp.AuthProtocols.sha,
    authKey: PASSWORD,
    privProtocol: snmp.PrivProtocols.aes,
    privKey: PASSWORD,
  });
  const refresh = fill(agent.getMib(), address);
  const answerers = socket.listeners('message') as ((...details: unknown[]) => void)[];
  socket.removeAllListeners('message').on('message', (...details) => {
    const vm = look();
    if (!vm) return;
    refresh(vm.load);
    try {
      for (const answer of answerers) answer(...details);
    } catch {
      // The library throws on some requests that it has half understood.
    }
  });
  await listening.catch((error: unknown) => {
    socket.close();
    throw error;
  });
  return () => once(socket.close(), 'close');
}

/** Gives the function that brings the values up to date. */
function fill(mib: Mib, address: string): (load: number) => void {
  for (const [name, { oid, columns }] of Object.entries(TABLES)) {
    const maxAccess = snmp.MaxAccess['read-only'];
    const tableColumns = Object.entries(columns).map(([key, type]) => ({ number: +key, name: key, type, maxAccess }));
    // ifXTable borrows its index from ifTable. A spare column stands in for that.
    const tableIndex = [{ columnName: name === 'interfaces' ? '99' : '1' }];
    mib.registerProvider({ name, oid, type: snmp.MibProviderType.Table, maxAccess, tableColumns, tableIndex });
  }
  mib.addTableRow('processors', [1, 0]);
  mib.addTableRow('storage', [1, '1.3.6.1.2.1.25.2.1.2', 'Physical memory', 2 ** 20, 1000, 0]);
  mib.addTableRow('storage', [2, '1.3.6.1.2.1.25.2.1.4', '/', 2 ** 20, 1000, 200]);
  mib.addTableRow('addresses', [address, 1]);
  mib.addTableRow('interfaces', ['eth0', ...IF_X_COUNTERS.map(() => counter(0)), 1]);

  let [work, at] = [0, performance.now()];
  return (load) => {
    const now = performance.now();
    [work, at] = [work + (load * (now - at)) / 1000, now];
    mib.setTableSingleCell('processors', 2, [1], load);
    mib.setTableSingleCell('storage', 6, [1], load * 10);
    for (const column of [6, 10]) mib.setTableSingleCell('interfaces', column, [1], counter(work * OCTETS));
    for (const column of [7, 11]) mib.setTableSingleCell('interfaces', column, [1], counter(work * PACKETS));
  };
}

function counter(count: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(Math.floor(count)));
  return bytes;
}
