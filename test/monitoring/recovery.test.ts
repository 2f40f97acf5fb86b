import { expect } from 'chai';
import { refuse } from '../support/steering.js';
import { until } from '../support/wait.js';
import { alarmed, alive, automatic, automaticOf, cleared, deployWatched, GUEST_PORT } from '../support/watched.js';
import { monitorsOf, overloaded, startWatched, underloaded, useWatchedStack } from '../support/watched.js';
import { vmOperation, vmsOf, weighed } from '../support/watched.js';

describe('recovery and scaling', () => {
  const stack = useWatchedStack({ 'monitoring.coolDownSeconds': 3 });
  const count = (pattern: RegExp) =>
    stack.sandbox.calls.filter(({ method, path }) => method === 'POST' && pattern.test(path)).length;
  const levelOf = async (id: string) => (await stack.api.instance(id)).instantiatedVnfInfo.scaleStatus[0].scaleLevel;
  const ms = (time: string) => new Date(time).getTime();
  beforeEach(() => void (stack.sandbox.calls.length = 0));

  it('reboots, then rebuilds, a new VM that stays silent, and gives up after max_retries', async () => {
    const kpis = [alive({ type: 'HTTP', port: GUEST_PORT, status: 418 })];
    const { id, occurrenceId } = await startWatched(stack, { kpis, recovery: { bootup_time: 3, max_retries: 1 } });
    const { error } = await stack.api.settled(occurrenceId, 'FAILED_TEMP');
    expect(error.detail).to.match(/app-0 come alive.*VM_ALIVE.*3 s \(bootup_time\).*reboot, rebuild\./);
    expect([count(/\/action$/), count(/\/servers$/)]).to.deep.equal([1, 2]);
    await stack.api.decide(occurrenceId, 'rollback');
    expect(await monitorsOf(stack, id)).to.deep.equal([]);
  });

  it('falls back on a rebuild when the reboot of a heal does not help', async () => {
    const id = await deployWatched(stack, { recovery: { bootup_time: 4 } });
    const [before] = await vmsOf(stack, id);
    stack.sandbox.breakVm(before.vimId, { until: 'rebuild' });
    await automatic(stack, id, 1);
    const [after] = await vmsOf(stack, id);
    expect(after.vnfcId).to.equal(before.vnfcId);
    expect(after.vimId).not.to.equal(before.vimId);
    await cleared(stack, id);
  });

  it('waits again on a retry, and stops at a failed heal until its monitor is enabled', async () => {
    const id = await deployWatched(stack, {
      recovery: { bootup_time: 4, max_retries: 1, recovery_action: 'REBOOT_ONLY' },
    });
    const [{ vimId }] = await vmsOf(stack, id);
    stack.sandbox.breakVm(vimId, { until: 'mended' });
    const heal = await automatic(stack, id, 1, 'FAILED_TEMP');
    await stack.api.decide(heal.id, 'retry', 'FAILED_TEMP');
    await stack.api.decide(heal.id, 'fail');
    await weighed(stack, id);
    expect([count(/\/action$/), count(/\/servers$/)]).to.deep.equal([1, 1]);
    expect((await monitorsOf(stack, id))[0].state).to.equal('FAILED');
    await alarmed(stack, id, 'VM_DOWN');

    stack.sandbox.mendVm(vimId);
    await vmOperation(stack, id, { operation: 'ENABLE_MONITOR' });
    await cleared(stack, id);
    expect(await automaticOf(stack, id)).to.have.length(1);
  });

  it('goes on probing after a failed heal with monitor_on_error, and heals again once the VM has been alive', async () => {
    const id = await deployWatched(stack, { recovery: { monitor_on_error: true, recovery_action: 'REBOOT_ONLY' } });
    const [{ vimId }] = await vmsOf(stack, id);
    refuse(stack, 'POST', '/action$');
    stack.sandbox.breakVm(vimId);
    await stack.api.decide((await automatic(stack, id, 1, 'FAILED_TEMP')).id, 'fail');
    stack.sandbox.clearFaults();
    await until('a verdict', async () => (await monitorsOf(stack, id))[0].verdict === false);
    await weighed(stack, id);
    expect(await automaticOf(stack, id)).to.have.length(1);

    stack.sandbox.mendVm(vimId);
    await cleared(stack, id);
    stack.sandbox.breakVm(vimId);
    await automatic(stack, id, 2);
  });

  it('gives a VM its recovery_wait_time, and a healed one the cool-down', async () => {
    const id = await deployWatched(stack, { recovery: { recovery_wait_time: 1 } });
    const [{ vimId }] = await vmsOf(stack, id);
    stack.sandbox.breakVm(vimId);
    const first = await automatic(stack, id, 1);
    stack.sandbox.breakVm(vimId);
    const second = await automatic(stack, id, 2);
    const [alarm] = await stack.api.get(`/vnffm/v1/alarms?managedObjectId=${id}`);
    expect(ms(first.startTime) - ms(alarm.eventTime)).to.be.at.least(1000);
    expect(ms(second.startTime) - ms(first.stateEnteredTime)).to.be.at.least(3000);
  });

  it('scales out once for each change of verdict, and in only when all VMs are idle', async () => {
    const id = await deployWatched(stack, { kpis: [overloaded(), underloaded()] });
    const [first] = await vmsOf(stack, id);
    stack.sandbox.loadVm(first.vimId, 95);
    expect(await automatic(stack, id, 1)).to.include({ operation: 'SCALE_TO_LEVEL' });
    await weighed(stack, id);
    expect(await levelOf(id)).to.equal(1);

    stack.sandbox.loadVm(first.vimId, 0);
    await alarmed(stack, id, 'VM_UNDERLOADED');
    await weighed(stack, id);
    expect(await automaticOf(stack, id)).to.have.length(1);
    stack.sandbox.loadVm((await vmsOf(stack, id))[1].vimId, 0);
    await automatic(stack, id, 2);
    expect(await levelOf(id)).to.equal(0);
  });

  it('goes on with continuous_alarm, a cool-down apart, and keeps the alarm at the limit', async () => {
    const id = await deployWatched(stack, { kpis: [overloaded(undefined, { continuous_alarm: true })] });
    stack.sandbox.loadVm((await vmsOf(stack, id))[0].vimId, 95);
    const [first, second] = [await automatic(stack, id, 1), await automatic(stack, id, 2)];
    expect(ms(second.startTime) - ms(first.stateEnteredTime)).to.be.at.least(3000);
    const isLater = ({ verdict, verdictTime }: any) => verdict && ms(verdictTime) > ms(second.stateEnteredTime) + 4000;
    await until('a verdict after the cool-down', async () => (await monitorsOf(stack, id)).some(isLater));
    expect(await automaticOf(stack, id)).to.have.length(2);
    await alarmed(stack, id, 'VM_OVERLOADED');
  });

  it('takes further metric names from the settings, when onboarding too', async () => {
    const sketch = { kpis: [overloaded({ type: 'BUSY' })] };
    const refusal = await startWatched(stack, sketch).catch((error) => error);
    expect(refusal.message).to.include('There is no collector BUSY');
    await stack.restart({ 'monitoring.metrics': JSON.stringify({ BUSY: { type: 'CPU', port: GUEST_PORT } }) });
    const id = await deployWatched(stack, sketch);
    await until('a sample', async () => (await monitorsOf(stack, id))[0].value === 5);
  });
});
