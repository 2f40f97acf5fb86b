// Measures `vnfm agent` while it probes 5,000 VNFCs every 10 s and posts every sample. This process plays the server
// and the VMs, each on a loopback address of its own. Linux only. Usage: npm run bench:agent [-- SECONDS [KIND...]]
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { serveSnmp } from '../src/sandbox/guests/snmp.js';
import { assignment } from '../test/support/agent.js';
import { freePort, vnfm } from '../test/support/server-process.js';
import { until } from '../test/support/wait.js';
import { peakMegabytes, processorSeconds } from './support/processes.js';
import { machine } from './support/report.js';

const [VNFCS, PERIOD, VNFCS_PER_VNF] = [5000, 10, 10];
const port = await freePort();
const addresses = Array.from({ length: VNFCS }, (_, n) => `127.90.${Math.floor(n / 250)}.${(n % 250) + 1}`);

type Serve = (address: string) => Promise<() => unknown>;
const stream =
  (make: () => ReturnType<typeof createTcpServer>): Serve =>
  async (address) => {
    const server = make().listen(port, address);
    await once(server, 'listening');
    return () => once(server.close(), 'close');
  };
const snmp: Serve = (address) =>
  serveSnmp(address, port, () => ({ id: '', name: '', addresses: [], state: 'running', load: 5 }));
const datagram =
  (reply?: (request: Buffer) => Buffer): Serve =>
  async (address) => {
    const socket = createSocket('udp4').bind(port, address);
    if (reply) socket.on('message', (request, from) => socket.send(reply(request), from.port, from.address));
    await once(socket, 'listening');
    return () => once(socket.close(), 'close');
  };

// A ready-made page of 20 rows, four of them processors. The sandbox's SNMP agent would cost more than what is measured.
const tlv = (tag: number, ...parts: (Buffer | number[])[]) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, 0x82, content.length >> 8, content.length & 0xff]), content]);
};
const row = (n: number) => tlv(0x30, tlv(6, [0x2b, 6, 1, 2, 1, 25, 3, n < 4 ? 3 : 4, 1, 2, n]), [2, 1, 5]);
const page = tlv(0x30, ...Array.from({ length: 20 }, (_, n) => row(n)));
const processors = (request: Buffer) =>
  tlv(0x30, request.subarray(2, 13), tlv(0xa2, request.subarray(15, 17 + request[16]!), [2, 1, 0, 2, 1, 0], page));
const v3 = { user: 'sandbox', auth_password: 'lab-password', priv_password: 'lab-password' };

const KINDS: Record<string, [type: string, properties: object, serve?: Serve]> = {
  icmp: ['ICMPPing', {}],
  tcp: ['TCP', { port }, stream(() => createTcpServer((socket) => socket.destroy()))],
  http: ['HTTP', { port }, stream(() => createServer((_request, response) => response.end('ok')))],
  'snmp-v2c': ['CPU', { port }, datagram(processors)],
  'snmp-v3': ['SNMP', { port, oid: '1.3.6.1.2.1.25.3.3.1.2.1', ...v3 }, snmp],
  'snmp-silent': ['CPU', { port }, datagram()],
  vim: ['VIM_STATE', {}],
};

async function measure(kind: string, seconds: number) {
  const [type, properties, serve] = KINDS[kind]!;
  const closers = serve ? await Promise.all(addresses.map(serve)) : [];
  const assignments = addresses.map((address, n) => {
    const ids = { vnfInstanceId: `vnf-${Math.floor(n / VNFCS_PER_VNF)}`, vnfcId: `vm-${n % VNFCS_PER_VNF}` };
    return assignment(type, properties, { ...ids, address, periodSeconds: PERIOD, liveness: true, threshold: 0 });
  });
  const states = Object.fromEntries(assignments.slice(0, VNFCS_PER_VNF).map(({ vnfcId }) => [vnfcId, 'running']));
  const [verdicts, reasons] = [new Map<string, boolean>(), new Set<string>()];
  let samples = 0;
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const answer = (value: object) => response.end(JSON.stringify(value));
    if (request.url === '/oauth2/token') return answer({ access_token: 'bench', expires_in: 3600 });
    if (request.url!.endsWith('/vim_states')) return answer({ states });
    const message = JSON.parse(body);
    if (request.url!.endsWith('/sync')) {
      if (!message.revision) return answer({ revision: '1', assignments });
      return answer(await sleep(message.waitSeconds * 1000, { revision: '1' }, { ref: false }));
    }
    for (const { monitorId, verdict } of message.verdicts) verdicts.set(monitorId, verdict);
    for (const { unable } of message.statuses) if (unable) reasons.add(unable);
    samples += message.samples.length;
    response.writeHead(204).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const agent = vnfm(['agent', '--name', 'bench', '--url', url], { VNFM_AGENT_SECRET: 'bench' });
  await agent.printed(/takes its work/);
  const progress = () => `all verdicts: there are ${verdicts.size}. ${[...reasons].join(' ')}\n${agent.output()}`;
  await until(progress, () => verdicts.size === VNFCS, 120);
  await sleep(PERIOD * 1000);
  const before = { at: performance.now(), used: processorSeconds(agent.pid), samples };
  await sleep(seconds * 1000);
  const elapsed = (performance.now() - before.at) / 1000;
  const share = (100 * (processorSeconds(agent.pid) - before.used)) / elapsed;
  const rate = (samples - before.samples) / elapsed;
  const alive = [...verdicts.values()].filter(Boolean).length;
  console.log(
    `${kind.padEnd(12)} ${share.toFixed(1).padStart(5)} % of a core, ${peakMegabytes(agent.pid).toFixed(0)} MB at most,`,
    `${rate.toFixed(0)} samples/s, ${alive} alive`,
  );
  for (const reason of reasons) console.log(`  This figure does not count. ${reason}`);
  await agent.stop();
  server.close().closeAllConnections();
  await Promise.all(closers.map((close) => close()));
}

const [seconds = '30', ...kinds] = process.argv.slice(2);
if (!(Number(seconds) > 0) || kinds.some((kind) => !(kind in KINDS))) {
  throw new Error(`Give the seconds to measure, then any of: ${Object.keys(KINDS).join(', ')}.`);
}
console.log(`${VNFCS} VNFCs every ${PERIOD} s; ${machine()}`);
for (const kind of kinds.length > 0 ? kinds : Object.keys(KINDS)) await measure(kind, Number(seconds));
