import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Slots } from '../../src/activities/slots.js';
import { Gate } from '../../src/clients/http/gate.js';
import { latch } from '../support/wait.js';

describe('a gate', () => {
  it('lets the waiting in by order, after a failure too, and forgets one that gave up', async () => {
    const [gate, first, impatient] = [new Gate(1), latch(), new AbortController()];
    const entered: string[] = [];
    const enter = (name: string, signal?: AbortSignal) => gate.pass(async () => void entered.push(name), signal);
    const results = Promise.allSettled([
      gate.pass(() => first.opened.then(() => Promise.reject(new Error('failed')))),
      ...[enter('a'), enter('b', impatient.signal), enter('c')],
    ]);
    impatient.abort();
    await tick();
    expect(entered).to.deep.equal([]);

    first.open();
    expect((await results).map(({ status }) => status)).to.eql(['rejected', 'fulfilled', 'rejected', 'fulfilled']);
    await enter('d');
    expect(entered).to.deep.equal(['a', 'c', 'd']);
  });
});

describe('a worker’s slots', () => {
  function takeAll(slots: Slots, peer: string) {
    const taken: (() => void)[] = [];
    expect(() => {
      for (;;) taken.push(slots.take(peer));
    }).to.throw(/waits for its turn/);
    return taken;
  }

  it('gives each peer that never gives back half of what is left', () => {
    const slots = new Slots(500);
    const held = [...'abcd'].map((peer) => takeAll(slots, peer));
    expect(held.map(({ length }) => length)).to.deep.equal([250, 125, 63, 31]);

    for (const giveBack of held.flat()) giveBack();
    expect(takeAll(slots, 'd')).to.have.length(250);
  });
});
