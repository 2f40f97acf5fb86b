import { setTimeout as sleep } from 'node:timers/promises';
import { OCCURRENCES } from './api.js';
import { REFUSAL } from './checker/checker.js';
import { hasEnded } from './checker/states.js';
import type { Member } from './cluster/member.js';
import type { Dice } from './dice.js';
import { within } from './patience.js';
import type { Stage } from './stage.js';
import { forgetful, json, slow, throttling, type Call, type Mood, type Peer } from './world/peer.js';

export interface Fault {
  name: string;
  /** Two faults never have the same target at once, so that one API process and one worker are always left. */
  target: string;
  /** Resolves, with what it hit, once all is as before. */
  strike(stage: Stage, dice: Dice): Promise<string>;
}

/** How long a fault waits for a call or a step to hit. */
const AIM_SECONDS = 120;

const PROCESSES: [name: string, target: string, (stage: Stage, dice: Dice) => Member | Promise<Member>][] = [
  ['api', 'api', ({ cluster }, dice) => dice.pick(cluster.apis)],
  ['worker', 'worker', ({ cluster }, dice) => dice.pick(cluster.workers)],
  ['temporal', 'temporal', ({ cluster }) => cluster.temporal],
  ['primary', 'mongodb', ({ cluster }) => cluster.mongo.primary()],
  [
    'secondary',
    'mongodb',
    async ({ cluster: { mongo } }, dice) => {
      const primary = await mongo.primary();
      return dice.pick(mongo.members.filter((member) => member !== primary));
    },
  ],
];

const PEERS: [name: string, (stage: Stage, dice: Dice) => Peer][] = [
  ['vim', ({ world }) => world.vim.front!],
  ['nfvo', ({ world }) => world.nfvo],
  ['subscriber', ({ world }, dice) => dice.pick(world.subscribers).peer],
];

export const KILLS: Fault[] = PROCESSES.map(([name, target, choose]) => ({
  name: `kill-${name}`,
  target,
  async strike(stage, dice) {
    const member = await choose(stage, dice);
    await member.stop('SIGKILL');
    await sleep(dice.between(0, 3000));
    await member.start();
    return member.name;
  },
}));

const FREEZES: Fault[] = PROCESSES.map(([name, target, choose]) => ({
  name: `freeze-${name}`,
  target,
  async strike(stage, dice) {
    const member = await choose(stage, dice);
    await whileFrozen(member, async () => {
      // It is to wake in the belief that it is still the primary.
      if (name === 'primary') await stage.cluster.mongo.primary(member);
      await sleep(dice.between(2000, 9000));
    });
    return member.name;
  },
}));

/** The primary goes on alone for a moment and dies, so that the writes which it alone had are rolled back. */
const LONE_PRIMARY: Fault = {
  name: 'strand-primary',
  target: 'mongodb',
  async strike({ cluster: { mongo } }, dice) {
    const primary = await mongo.primary();
    const others = mongo.members.filter((member) => member !== primary);
    await Promise.all(others.map((member) => member.stop('SIGKILL')));
    await sleep(dice.between(2000, 5000));
    await primary.stop('SIGKILL');
    await Promise.all(others.map((member) => member.start()));
    await mongo.primary(primary);
    await primary.start();
    return primary.name;
  },
};

/** Freezes a worker as it begins to create something, and wakes it only when the other has ended that operation. */
const OUTLIVED_WORKER: Fault = {
  name: 'outlive-worker',
  target: 'worker',
  async strike({ api, cluster, patience }) {
    const caught = await catchCreating(cluster.workers);
    if (!caught) return 'nothing';
    const { worker, occurrenceId, step } = caught;
    await whileFrozen(worker, () =>
      within(patience, async () => hasEnded(await api.get(`${OCCURRENCES}/${occurrenceId}`))),
    );
    return `${worker.name} at "${step}" of ${occurrenceId}`;
  },
};

const MOODS: Fault[] = PEERS.flatMap(([target, choose]) => {
  const fault = (name: string, strike: (peer: Peer, dice: Dice) => Promise<string>): Fault => ({
    name: `${name}-${target}`,
    target,
    strike: (stage, dice) => strike(choose(stage, dice), dice),
  });
  // A lost reply matters most where the work changed something.
  const changes = ({ method }: Call) => method !== 'GET';
  return [
    fault('slow', (peer, dice) => inMood(peer, dice, slow(dice.between(1, 12)))),
    fault('throttling', (peer, dice) => inMood(peer, dice, throttling)),
    fault('forgetful', (peer, dice) => inMood(peer, dice, forgetful, changes)),
    fault('absent', async (peer, dice) => {
      await peer.close();
      await sleep(dice.between(2000, 8000));
      await peer.open();
      return 'its port';
    }),
  ];
});

/** The one lasting fault. It brings retry, rollback and fail under the others. */
const REFUSING_VIM: Fault = {
  name: 'refusing-vim',
  target: 'vim',
  strike: ({ world }, dice) =>
    inMood(
      world.vim.front!,
      dice,
      async () => json(400, { badRequest: { code: 400, message: REFUSAL } }),
      ({ method, url }) => method === 'POST' && /\/(servers|ports|volumes)$/.test(url),
    ),
};

const EXPIRED_TOKENS: Fault = {
  name: 'expire-tokens',
  target: 'tokens',
  async strike({ world }) {
    world.expireTokens();
    return 'the VIM, the NFVO and the subscribers';
  },
};

export const FAULTS: Fault[] = [
  ...KILLS,
  ...FREEZES,
  LONE_PRIMARY,
  OUTLIVED_WORKER,
  ...MOODS,
  REFUSING_VIM,
  EXPIRED_TOKENS,
];

async function whileFrozen(member: Member, wait: () => Promise<unknown>): Promise<void> {
  member.freeze();
  await wait().finally(() => member.wake());
}

/** A worker logs a step between claiming it and calling the VIM. */
async function catchCreating(workers: Member[]) {
  let caught: { worker: Member; occurrenceId: string; step: string } | undefined;
  for (const worker of workers) {
    worker.on('line', (line) => {
      if (caught || !/"attempt":.*"msg":"create /.test(line)) return;
      worker.freeze();
      const { occurrenceId, msg: step } = JSON.parse(line);
      caught = { worker, occurrenceId, step };
    });
  }
  await within(AIM_SECONDS, () => caught);
  for (const worker of workers) worker.removeAllListeners('line');
  return caught;
}

/** The mood lasts for some seconds from the first call that it hits. */
async function inMood(peer: Peer, dice: Dice, mood: Mood, hits: (call: Call) => boolean = () => true): Promise<string> {
  let count = 0;
  peer.mood = (call, work) => {
    if (!hits(call)) return work();
    count++;
    return mood(call, work);
  };
  await within(AIM_SECONDS, () => count);
  await sleep(dice.between(1000, 5000));
  peer.mood = undefined;
  return count > 0 ? `${count} calls` : 'nothing';
}
