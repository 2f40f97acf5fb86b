import { expect } from 'chai';
import { startSandbox, type Fault, type Sandbox } from '../../src/sandbox/sandbox.js';
import { openCloud, type Cloud } from '../support/cloud.js';
import { refusal } from '../support/meddling.js';
import { expectRestored, expectTruth, snapshot } from '../support/restored.js';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft } from '../support/truth.js';
import {
  on,
  REDEPLOY,
  SCALE_IN,
  SCALE_OUT,
  START,
  STOP,
  TWIN,
  twinPackage,
  twinRequest,
  TWO,
  vnfcId,
} from '../support/twin.js';

interface Row {
  task: string;
  body?: object;
  /** What the VNF is instantiated with, and an operation that follows that. */
  from?: object;
  after?: [task: string, body: object];
  /** The VNFC to heal. */
  patient?: string;
}

const LARGE = { flavourId: 'large' };
const ROWS: Record<string, Row> = {
  instantiate: { task: 'instantiate' },
  'terminate, forcefully': { task: 'terminate', body: { terminationType: 'FORCEFUL' } },
  'terminate, gracefully': { task: 'terminate', body: { terminationType: 'GRACEFUL' } },
  'scale out': { task: 'scale', body: SCALE_OUT },
  'scale in': { task: 'scale', body: SCALE_IN, from: TWO },
  scale_to_level: { task: 'scale_to_level', body: TWO },
  'heal by reboot': { task: 'heal', body: { healScript: 'REBOOT_ONLY' }, from: TWO },
  'heal by redeploy': { task: 'heal', body: REDEPLOY },
  'heal by redeploy from a volume': { task: 'heal', body: REDEPLOY, from: LARGE, patient: 'aux-0' },
  'operate to stop': { task: 'operate', body: STOP, from: TWO },
  'operate to start': { task: 'operate', body: START, from: TWO, after: ['operate', STOP] },
  change_ext_conn: { task: 'change_ext_conn', body: on('data') },
  'change_flavour to more': { task: 'change_flavour', body: { newFlavourId: 'large' } },
  'change_flavour to less': { task: 'change_flavour', body: { newFlavourId: 'small' }, from: LARGE },
  modify: { task: 'modify', body: { metadata: { a: 1 } } },
};
const WAYS_OUT = ['retry', 'rollback', 'fail'] as const;
/** A modification has no steps. All that can fail in it is its trial of the changed connection. */
const TRIAL = 'try the connection';

/** A cloud to itself lets a case set faults while others run. */
interface Lane {
  sandbox: Sandbox;
  cloud: Cloud;
}

describe('each operation, failed at each step, and each way out', function () {
  this.timeout(900_000);
  // One step at a time, so that each call to the VIM belongs to a known step.
  const stack = useStack({ 'operation.parallelSteps': 1 });
  const lanes: Lane[] = [];

  before(async () => {
    stack.api.patience = 300;
    await stack.api.onboard(await twinPackage());
    while (lanes.length < 12) {
      const sandbox = await startSandbox({ buildMs: 0 });
      lanes.push({ sandbox, cloud: await openCloud(sandbox.connection) });
    }
  });
  after(() => Promise.all(lanes.map(({ sandbox }) => sandbox.close())));

  /** Brings a new VNF to where the operation starts from. */
  async function prepare({ sandbox }: Lane, { task, body = {}, from, after, patient }: Row) {
    const { api } = stack;
    const id = await api.create(TWIN, { vnfInstanceName: 'twin' });
    const instantiation = twinRequest(sandbox.connection, from);
    if (task === 'instantiate') return { id, request: instantiation };
    await api.run(id, 'instantiate', instantiation);
    if (after) await api.run(id, ...after);
    // A lane's VNFs share a connector, so only a value of its own is a change for each.
    if (task === 'modify') return { id, request: { ...body, vimConnectionInfo: [{ id: 'sandbox', extra: { id } }] } };
    return { id, request: { ...body, vnfcInstanceId: patient && [await vnfcId(api, id, patient)] } };
  }

  /** Tells `listener` the step of each call that changes the VIM, and sets the fault that it returns. */
  function watch({ sandbox }: Lane, instanceId: string, listener: (step: string, refused: Fault) => Fault | void) {
    sandbox.intercept(async ({ method, path, moment }) => {
      if (moment === 'after' || method === 'GET') return;
      const step = await stack.db.collection('steps').findOne({ instanceId, done: false, attempts: { $gt: 0 } });
      const label = path.endsWith('/auth/tokens') ? TRIAL : step?.label;
      const fault = label && listener(label, refusal(method, path));
      if (fault) sandbox.addFault(fault);
    });
  }

  /** Where the VIM can accept the work and fail later, it does: that leaves more behind than a refusal. */
  function faultFor(step: string, refused: Fault): Fault {
    if (step.startsWith('create VM')) return { kind: 'server-error', during: 'build' };
    if (step.startsWith('delete VM')) return { kind: 'server-error', during: 'destroy' };
    return step.startsWith('create volume') ? { kind: 'volume-error', during: 'create' } : refused;
  }

  function mend({ sandbox }: Lane) {
    sandbox.intercept(undefined);
    sandbox.clearFaults();
  }

  async function cleanRun(lane: Lane, row: Row) {
    const { id, request } = await prepare(lane, row);
    const steps = new Set<string>();
    watch(lane, id, (step) => void steps.add(step));
    await stack.api.run(id, row.task, request);
    mend(lane);
    await expectTruth(stack.api, lane.cloud, id);
    if (row.task === 'modify') steps.add(TRIAL);
    else steps.delete(TRIAL);
    return { steps: [...steps], outcome: await countsOf(lane.cloud, id) };
  }

  async function runCase(lane: Lane, row: Row, step: string, way: (typeof WAYS_OUT)[number], outcome: object) {
    const { api } = stack;
    const { cloud, sandbox } = lane;
    const { id, request } = await prepare(lane, row);
    const [before, counts] = [await snapshot(api, cloud, id), await countsOf(cloud, id)];
    if (step === TRIAL) sandbox.addFault(refusal('GET', '/servers'));
    else watch(lane, id, (current, refused) => (current === step ? faultFor(step, refused) : undefined));

    // A guest that does not shut down is no reason to stop, so that step has no way out to take.
    const harmless = step.startsWith('shut down');
    const failed = await api.run(id, row.task, request, harmless ? 'COMPLETED' : 'FAILED_TEMP');
    mend(lane);
    if (harmless) return expectNothingLeft(cloud, id);
    if (step !== TRIAL) expect(failed.error.detail).to.include(`Could not ${step}.`);

    const ended = await api.decide(failed.id, way);

    if (way === 'rollback') return expectRestored(api, cloud, before, ended);
    await expectTruth(api, cloud, id, { whole: way === 'retry' });
    if (way === 'retry') return expect(await countsOf(cloud, id)).to.deep.equal(outcome);
    const { _links } = await api.instance(id);
    if (_links.heal) {
      await api.run(id, 'heal', {});
      await expectTruth(api, cloud, id);
      expect(await countsOf(cloud, id)).to.deep.equal(counts);
    }
    if (_links.terminate) await api.terminate(id);
    await expectNothingLeft(cloud, id);
  }

  for (const [name, row] of Object.entries(ROWS)) {
    it(name, async () => {
      const { steps, outcome } = await cleanRun(lanes[0]!, row);
      expect(steps).not.to.have.length(0);
      const cases = WAYS_OUT.toReversed().flatMap((way) => steps.map((step) => ({ step, way })));
      const failures: string[] = [];

      await Promise.all(
        lanes.map(async (lane) => {
          for (let next = cases.shift(); next; next = cases.shift()) {
            const { step, way } = next;
            await runCase(lane, row, step, way, outcome).catch((error) => {
              mend(lane);
              failures.push(
                `"${step}", then ${way}: ${error.message}\n${JSON.stringify([error.actual, error.expected])}`,
              );
            });
          }
        }),
      );

      if (failures.length > 0) expect.fail(failures.join('\n\n'));
    });
  }
});
