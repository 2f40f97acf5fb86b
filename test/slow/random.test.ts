import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { startSandbox, type Fault, type Sandbox } from '../../src/sandbox/sandbox.js';
import { INSTANCES, type Client } from '../support/client.js';
import { openCloud, type Cloud } from '../support/cloud.js';
import { act, deleteBehindOurBack, refusal } from '../support/meddling.js';
import { expectRestored, expectTruth, snapshot } from '../support/restored.js';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft, heldBy } from '../support/truth.js';
import { on, SCALE_IN, SCALE_OUT, START, STOP, TWIN, twinPackage, twinRequest, TWO } from '../support/twin.js';
import { until } from '../support/wait.js';

/** The seed fixes the choices. Which of several simultaneous calls meets a fault is up to the machine. */
const SEED = process.env.SEED ?? '1';
const [LIVES, OPERATIONS] = [8, 12];

class Dice {
  private throws = 0;
  constructor(private readonly seed: string) {}

  pick<T>(choices: readonly T[]): T {
    return choices[
      createHash('sha256').update(`${this.seed} ${this.throws++}`).digest().readUInt32BE() % choices.length
    ]!;
  }

  oneIn(odds: number) {
    return this.pick(Array.from({ length: odds }, (_, index) => index)) === 0;
  }
}

/** One instance on a cloud of its own, and all that befalls it. */
class Life {
  readonly story: string[] = [];
  /** Whether the VNF is as its last completed operation left it. Otherwise only a heal promises that again. */
  private sound = true;

  constructor(
    private readonly api: Client,
    private readonly sandbox: Sandbox,
    private readonly cloud: Cloud,
    private readonly id: string,
    private readonly dice: Dice,
  ) {}

  async live() {
    const { api, cloud, id } = this;
    for (let count = 0; count < OPERATIONS; count++) await this.operate();
    const { _links } = await api.instance(id);
    if (_links.heal) {
      this.story.push('the last heal');
      await api.run(id, 'heal', {});
      await expectTruth(api, cloud, id);
      await this.expectFullSize();
    }
    if (_links.terminate) await api.terminate(id);
    await expectNothingLeft(cloud, id);
  }

  private async operate() {
    const { api, cloud, dice, id } = this;
    const instance = await api.instance(id);
    const [task, body] = this.choose(instance);
    // Only these look at the VIM before they plan, and so can know of damage that is done before they start.
    if (instance._links.heal && /heal|operate|flavour|terminate/.test(task) && dice.oneIn(2)) await this.meddle();
    const before = await snapshot(api, cloud, id);
    const wasSound = this.sound;
    this.story.push(`${task} ${JSON.stringify({ ...body, vimConnectionInfo: undefined })}`);
    this.arm(4);

    const started = await api.send('POST', `${INSTANCES}/${id}/${task}`, body);
    expect(started.status, started.text).to.equal(202);
    let occurrence = await this.stopped(started.id);
    for (let round = 0; occurrence.operationState === 'FAILED_TEMP'; round++) {
      if (round === 0 && dice.oneIn(4)) await this.meddle();
      const way = dice.pick(['retry', 'rollback', 'rollback', 'fail']);
      this.story.push(way);
      if (round === 0 && way !== 'fail') this.arm(1);
      expect(round, `a way out without a fault failed: ${occurrence.error.detail}`).to.be.below(2);
      await this.decide(occurrence, way);
      occurrence = await this.stopped(started.id);
    }

    const state = occurrence.operationState;
    expect(occurrence.error?.title).not.to.equal('Internal');
    if (state === 'FAILED') this.sound = false;
    const mendsAll = !/scale|ext_conn/.test(task) && !('vnfcInstanceId' in body);
    if (state === 'COMPLETED' && mendsAll) this.sound = true;
    if (state === 'ROLLED_BACK' && wasSound && this.sound) await expectRestored(api, cloud, before, occurrence);
    await expectTruth(api, cloud, id, { whole: this.sound });
    if (this.sound) await this.expectFullSize();
  }

  private choose({ _links, instantiatedVnfInfo: info }: any): [string, object] {
    const { dice } = this;
    const terminate = (): [string, object] => ['terminate', { terminationType: dice.pick(['FORCEFUL', 'GRACEFUL']) }];
    const level = () => dice.pick([{}, TWO]);
    if (_links.instantiate)
      return [
        'instantiate',
        twinRequest(this.sandbox.connection, { flavourId: dice.pick(['small', 'large']), ...level() }),
      ];
    if (!info) return terminate();
    const healScript = dice.pick(['REBOOT_ONLY', 'REDEPLOY_ONLY', 'REBOOT_THEN_REDEPLOY']);
    const additionalParams = dice.pick([{}, { IMAGE: 'alpine' }, { IMAGE: 'cirros' }]);
    // The first app is a VNFC at every size. After a failure it may be missing from the record.
    const first = info.vnfcResourceInfo.find((vnfc: any) => vnfc.id.startsWith('app-0'));
    return dice.pick<[string, object]>([
      ['scale', { ...(levelOf(info, 'apps') === 0 ? SCALE_OUT : SCALE_IN), additionalParams }],
      ['scale_to_level', { scaleInfo: [{ aspectId: 'work', scaleLevel: dice.pick([0, 0, 1]) }] }],
      ['heal', { healScript, additionalParams }],
      ['heal', { healScript, ...(first && { vnfcInstanceId: [first.id] }) }],
      ['operate', info.vnfState === 'STARTED' ? STOP : START],
      ['change_ext_conn', on(dice.pick(['mgmt', 'data']), undefined, dice.pick(['outside', 'second']))],
      ['change_flavour', { newFlavourId: info.flavourId === 'small' ? 'large' : 'small', ...level() }],
      dice.oneIn(2) ? terminate() : ['heal', {}],
    ]);
  }

  /** Sets up to `most` faults. */
  private arm(most: number) {
    const { dice } = this;
    for (let count = dice.pick([0, 1, most, most]); count > 0; count--) {
      const [method, path] = dice.pick([
        ...['/servers$', '/ports$', '/volumes$', '/networks$', '/subnets$', '/action$', '/os-interface$'].map(
          (end) => ['POST', end] as const,
        ),
        ...['/servers/', '/ports/', '/volumes/', '/networks/'].map((part) => ['DELETE', part] as const),
      ]);
      const skip = dice.pick([0, 0, 1]);
      const fault = dice.pick<Fault>([
        refusal(method, path, { skip }),
        refusal(method, path, { skip }),
        { kind: 'lost-reply', method, path, skip, times: 1 },
        { kind: 'server-error', during: dice.pick(['build', 'build', 'start', 'stop', 'reboot', 'destroy']), skip },
        { kind: 'volume-error', during: dice.pick(['create', 'attach']), skip },
      ]);
      this.story.push(`  fault ${JSON.stringify(fault)}`);
      this.sandbox.addFault(fault);
    }
  }

  private async meddle() {
    const { cloud, dice } = this;
    const [kind, deed] = dice.pick([
      ['servers', 'stop'],
      ...(['servers', 'ports', 'volumes', 'groups'] as const).map((one) => [one, 'delete'] as const),
    ] as const);
    const held = await heldBy(cloud, this.id);
    // The cloud itself refuses to take a boot volume, or any volume from a VM in error.
    const inError = held.servers.some(({ status }) => status === 'ERROR');
    const victims = held[kind].filter(({ name, status }) =>
      deed === 'stop'
        ? status === 'ACTIVE'
        : kind !== 'volumes' || !(inError || name.endsWith('boot') || status === 'reserved'),
    );
    if (victims.length === 0) return;
    const victim = dice.pick(victims.sort((one, other) => one.name.localeCompare(other.name)));
    this.story.push(`  someone else: ${deed} ${victim.name}`);
    this.sound = false;
    await (deed === 'stop'
      ? act(cloud, victim, { 'os-stop': null }, 'SHUTOFF')
      : deleteBehindOurBack(cloud, kind, victim));
  }

  /** On a busy machine no worker may confirm it in time, and the 503 then asks to read before sending it again. */
  private async decide({ id, stateEnteredTime, _links }: any, way: string) {
    const taken = async () => (await this.api.occurrence(id)).stateEnteredTime !== stateEnteredTime;
    const sent = async () => (await this.api.send('POST', _links[way].href)).status < 300;
    await until(`the ${way} to be taken`, async () => (await taken()) || (await sent()), 300);
  }

  private async stopped(occurrenceId: string) {
    const occurrence = await until(
      'the operation to stop',
      async () => {
        const now = await this.api.occurrence(occurrenceId);
        return !now._links.cancel && now;
      },
      300,
    );
    this.sandbox.clearFaults();
    this.story.push(`  ${occurrence.operationState} ${occurrence.error?.detail ?? ''}`);
    return occurrence;
  }

  /** The VIM holds just what the flavour and the levels call for. */
  private async expectFullSize() {
    const info = (await this.api.instance(this.id)).instantiatedVnfInfo;
    if (!info) return;
    const [apps, workers, large] = [
      1 + levelOf(info, 'apps'),
      3 * levelOf(info, 'work'),
      Number(info.flavourId === 'large'),
    ];
    expect(await countsOf(this.cloud, this.id)).to.deep.equal({
      servers: apps + workers + large,
      ports: apps * (2 + large) + workers + large,
      networks: 1 + large,
      volumes: apps + large,
      groups: 1,
    });
  }
}

function levelOf(info: any, aspect: string): number {
  return info.scaleStatus.find(({ aspectId }: any) => aspectId === aspect).scaleLevel;
}

describe('random operations, faults and ways out', function () {
  this.timeout(1_200_000);
  const sandboxes: Sandbox[] = [];
  const stack = useStack();
  after(() => Promise.all(sandboxes.map((sandbox) => sandbox.close())));

  it(`keep the record equal to the VIM (SEED=${SEED})`, async () => {
    const { api } = stack;
    api.patience = 300;
    await api.onboard(await twinPackage());
    const failures: string[] = [];

    await Promise.all(
      Array.from({ length: LIVES }, async (_, index) => {
        const sandbox = await startSandbox({ buildMs: 0 });
        sandboxes.push(sandbox);
        const id = await api.create(TWIN, { vnfInstanceName: 'twin' });
        const life = new Life(api, sandbox, await openCloud(sandbox.connection), id, new Dice(`${SEED} ${index}`));
        await life.live().catch(({ message, actual, expected }) => {
          failures.push([`Life ${index}:`, ...life.story, message, JSON.stringify({ actual, expected })].join('\n'));
        });
      }),
    );

    if (failures.length > 0) expect.fail(failures.join('\n\n'));
  });
});
