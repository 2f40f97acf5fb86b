import { expect } from 'chai';
import { MAX_WAITING_SAMPLES, Outbox } from '../../../src/monitoring/agent/outbox.js';
import { rateMeter } from '../../../src/monitoring/agent/snmp/values.js';
import { holds, Tally } from '../../../src/monitoring/agent/tally.js';
import { Desk } from '../../support/agent.js';
import { until } from '../../support/wait.js';

/** T and F are samples, and ? is a missing one. The result has a letter where a verdict is posted. */
function posted(samples: string, continuous = false) {
  const tally = new Tally({ occurrencesTrue: 2, occurrencesFalse: 3, continuous });
  const step = (sample: string) => (sample === '?' ? tally.interrupt() : tally.add(sample === 'T'));
  return [...samples].map((sample) => (step(sample) ? sample : '.')).join('');
}

describe('counting', () => {
  it('posts the first verdict and each change', () => expect(posted('TTTTFFFFFFTT')).to.equal('.T....F....T'));
  it('starts again after an opposite sample', () => expect(posted('FFTFFTT')).to.equal('......T'));
  it('starts again after a missing sample', () => expect(posted('FF?FFF')).to.equal('.....F'));
  it('repeats a continuous verdict', () => expect(posted('TTTTTFFF', true)).to.equal('.T.T...F'));

  it('compares', () => {
    const truths = (condition: any) => [4, 5, 6].map((value) => +holds(value, { condition, threshold: 5 })).join('');
    expect(['GT', 'GE', 'LT', 'LE', 'EQ'].map(truths)).to.deep.equal(['001', '011', '100', '110', '010']);
  });

  it('takes no rate from a counter that fell, and loses no growth of a large one', () => {
    const meter = rateMeter();
    expect([meter(2n ** 63n), meter(2n ** 62n)]).to.deep.equal([undefined, undefined]);
    expect(meter(2n ** 62n + 1n)).to.be.above(0);
  });
});

describe("an agent's outbox", () => {
  it('keeps the latest verdict and the newest samples through an outage, and no more', async () => {
    const [desk, stopping, lines] = [new Desk(), new AbortController(), [] as string[]];
    const write = (_fields: object, line: string) => void lines.push(line);
    const log = { debug: write, info: write, warn: write, error: write };
    const outbox = new Outbox({ link: desk, log, processId: 'p', sampleSeconds: 0.01, signal: stopping.signal });
    const finding = { monitorId: 'm', token: 't', at: 0 };
    desk.isAway = true;
    const delivering = outbox.deliver();
    outbox.verdict({ ...finding, verdict: true, source: 'probe' });
    await until('a failed attempt', () => lines.length > 0);
    outbox.verdict({ ...finding, verdict: false, source: 'probe' });
    const last = 2 * MAX_WAITING_SAMPLES + 7;
    for (let value = 0; value <= last; value++) outbox.sample({ ...finding, value });

    desk.isAway = false;
    await until('the last sample', () => desk.reports.at(-1)?.samples.at(-1)?.value === last);
    stopping.abort();
    await delivering;

    expect(desk.reports.flatMap(({ verdicts }) => verdicts).map(({ verdict }) => verdict)).to.deep.equal([false]);
    expect(desk.reports.flatMap(({ samples }) => samples).length).to.be.within(49_000, MAX_WAITING_SAMPLES);
    expect(lines.join()).to.include('Old samples were dropped');
  });
});
