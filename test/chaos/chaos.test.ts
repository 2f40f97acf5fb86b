import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { FAULTS } from '../../chaos/faults.js';
import { runChaos, type RunOptions } from '../../chaos/run.js';
import { scratchFolder } from '../support/backends.js';
import { brokenProduct } from './broken-product.js';

/** Each process is hit once, and each peer. `chaos/main.ts` deals the whole deck. */
const SHORT_DECK =
  /^(kill-(api|worker|temporal)|freeze-primary|outlive-worker|(forgetful|refusing)-vim|absent-nfvo|throttling-subscriber|expire-tokens)$/;

describe('a run of chaos', function () {
  this.timeout(3_600_000);
  let folder: string;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'vnfm-chaos-'))));
  afterEach(function () {
    if (this.currentTest?.state === 'passed') rmSync(folder, { recursive: true });
    else console.log(`The journal, the logs and the databases are in ${folder}.`);
  });

  const run = (options: Partial<RunOptions>) =>
    runChaos({
      ...{ seed: process.env.SEED ?? '1', operations: 12, faults: 0, deck: [], vnfs: 4, cloud: false, drills: false },
      ...{ folder, patience: 900, grace: 180, print: () => undefined },
      product: fileURLToPath(new URL('../../dist', import.meta.url)),
      ...options,
    });

  it('finds nothing lost under faults, a rolling restart and a dead VIM', async () => {
    const deck = FAULTS.filter(({ name }) => SHORT_DECK.test(name));

    const { violations, states, faults } = await run({ deck, faults: deck.length, drills: true });

    expect(violations).to.deep.equal([]);
    expect(states.COMPLETED).to.be.at.least(12);
    expect(faults).to.include.keys('kill-api', 'kill-worker', 'kill-temporal', 'freeze-primary', 'outlive-worker');
  });

  it('finds each fault of a product that is broken on purpose', async () => {
    const { violations } = await run({ product: brokenProduct(scratchFolder()), operations: 4, grace: 3 });

    const found = violations.map(({ rule, detail }) => `${rule}: ${detail}`).join('\n');
    for (const wanted of [
      /^ended: .* was accepted, and is not listed/m,
      /^locked: .* cannot be deleted/m,
      /^doubled: .* several volumes carry/m,
      /^leaked: .* volumes \S+ is in no record/m,
      /^leaked: Left among the servers: chaos-1/m,
      /^record: .* chaos-3\S* has the addresses/m,
      /^notified: .* in its turn came \[STARTING COMPLETED\]/m,
      /^secret: The log of api-. holds the VIM’s password/m,
      /^secret: A history holds a day-0 password/m,
      /^secret: The database holds the VIM’s password/m,
    ])
      expect(found).to.match(wanted);
  });
});
