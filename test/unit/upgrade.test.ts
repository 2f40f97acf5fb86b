import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { createActivities } from '../../src/activities/activities.js';
import * as workflows from '../../src/workflows/index.js';
import { recordedHistories } from '../upgrade/fixtures.js';

async function replayFailures(histories: object[]): Promise<string[]> {
  const script = fileURLToPath(new URL('../upgrade/replay.ts', import.meta.url));
  const options = { timeout: 150_000, killSignal: 'SIGKILL' } as const;
  const replay = promisify(execFile)(process.execPath, ['--import=tsx/esm', script], options);
  replay.child.stdin!.end(JSON.stringify(histories));
  return JSON.parse((await replay).stdout);
}

describe('the recorded histories', () => {
  const histories = recordedHistories();
  const events = histories.flatMap(({ history }) => history.events);

  it('replay with today’s workflows, while one that was tampered with does not', async function () {
    this.timeout(180_000);
    const { history } = histories.find(({ workflowId }) => workflowId.endsWith('waiting-in-failed-temp.json'))!;
    const tampered = JSON.parse(JSON.stringify(history).replace('"requestGrant"', '"look"'));

    const failures = await replayFailures([...histories, { workflowId: 'tampered', history: tampered }]);

    const cure = 'Open workflows would break: guard the change with patched(), as docs/upgrades.md says';
    expect(
      failures.filter((failure) => !failure.startsWith('tampered')),
      cure,
    ).to.deep.equal([]);
    expect(failures).to.have.length(1);
  });

  it('cover every workflow', () => {
    const recorded = events.map((event) => event.workflowExecutionStartedEventAttributes?.workflowType.name);
    const missing = Object.keys(workflows).filter((name) => !recorded.includes(name));
    expect(missing, 'Record these, as docs/upgrades.md says').to.deep.equal([]);
  });

  it('name only activities that still exist, since an open workflow may have one scheduled', () => {
    const recorded = events.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityType.name ?? []);
    expect(createActivities({} as any, 1)).to.include.all.keys([...new Set(recorded)]);
  });
});
