import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect } from 'chai';
import { snmpSampler } from '../../../src/monitoring/agent/snmp/sampler.js';
import { probeOf } from '../../../src/vnfd/collectors.js';

const tlv = (tag: number, ...parts: (Buffer | number[])[]) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, content.length]), content]);
};
const LOAD = [0x2b, 6, 1, 2, 1, 25, 3, 3, 1, 2];

/** The answer to a walk of hrProcessorLoad: one processor at 42 %, and then the row `next`. */
function replyTo(request: Buffer, community = 'hush', next = [0x2b, 6, 1, 9]) {
  const id = request.subarray(13, 15 + request[14]!);
  const rows = [[...LOAD, 1], next].map((oid) => tlv(0x30, tlv(6, oid), tlv(2, [42])));
  return tlv(
    0x30,
    tlv(2, [1]),
    tlv(4, Buffer.from(community)),
    tlv(0xa2, id, tlv(2, [0]), tlv(2, [0]), tlv(0x30, ...rows)),
  );
}

describe('an SNMP reply that is malformed', () => {
  const sockets: any[] = [];
  afterEach(() => sockets.splice(0).forEach((socket) => socket.close()));

  async function vm(reply: (request: Buffer) => Buffer, timeoutMs = 20_000) {
    const socket = createSocket('udp4', (request, from) => socket.send(reply(request), from.port, from.address));
    sockets.push(socket);
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    const probe: any = probeOf({ type: 'CPU', properties: { port: String(socket.address().port), community: 'hush' } });
    return snmpSampler({ address: '127.0.0.1', family: 4, timeoutMs }, probe);
  }

  it('is reported without the community, and is neither silence nor a number', async () => {
    const replies = [
      () => Buffer.from('not SNMP'),
      (request: Buffer) => replyTo(request, 'else'),
      (request: Buffer) => replyTo(request, 'hush', [...LOAD, 1]),
    ];
    for (const reply of replies) {
      const outcome: any = await (await vm(reply))();
      expect(outcome.reason).to.include('malformed').and.not.include('hush');
    }
  });

  it('disturbs no other sample, wherever it is cut or changed', async () => {
    const sound = await vm((request) => replyTo(request));
    const damages = Array.from({ length: 56 }, (_, at) => [
      (reply: Buffer) => reply.subarray(0, at),
      ...[0x00, 0x84, 0xff].map(
        (byte) => (reply: Buffer) => reply.fill(byte, Math.min(at, reply.length - 1), Math.min(at + 1, reply.length)),
      ),
    ]).flat();
    const broken = await Promise.all(damages.map((damage) => vm((request) => damage(replyTo(request)), 400)));
    const [outcome, ...others] = await Promise.all([sound, ...broken].map((sample) => sample()));
    expect(outcome).to.deep.equal({ kind: 'number', value: 42 });
    expect(others.map(({ kind }) => kind)).to.include('unable');
  });
});
