import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { refuse } from '../support/steering.js';
import { latch, until } from '../support/wait.js';
import { alarmed, alarmsOf, alive, automatic, automaticOf, cleared, deployWatched } from '../support/watched.js';
import { ended, EXT, monitorsOf, useWatchedStack, vmOperation, vmsOf, weighed } from '../support/watched.js';

describe('the closed loop', () => {
  const stack = useWatchedStack();
  const states = async (id: string) => (await monitorsOf(stack, id)).map(({ state }) => state);

  it('H3, H4: heals a VM that breaks after a restart, and again when it breaks again', async () => {
    const id = await deployWatched(stack, { size: 2 });
    expect((await monitorsOf(stack, id)).map(({ verdict }) => verdict)).to.deep.equal([true, true]);
    const [, victim] = await vmsOf(stack, id);
    await stack.restart();

    for (const nth of [1, 2]) {
      stack.sandbox.breakVm(victim.vimId);
      const heal = await automatic(stack, id, nth);
      expect(heal).to.include({ operation: 'HEAL', isAutomaticInvocation: true }).and.have.property('grantId');
      expect(heal.resourceChanges.affectedVnfcs.map((vnfc: any) => vnfc.id)).to.deep.equal([victim.vnfcId]);
      await cleared(stack, id);
    }
    expect((await alarmsOf(stack, id)).map(({ probableCause }) => probableCause)).to.deep.equal(['VM_DOWN', 'VM_DOWN']);
  });

  it('H5: only raises the alarm while the switch is off, and heals once it is on', async () => {
    const id = await deployWatched(stack, { switches: { isAutohealEnabled: 'false' } });
    stack.sandbox.breakVm((await vmsOf(stack, id))[0].vimId);
    await alarmed(stack, id, 'VM_DOWN');
    await weighed(stack, id);
    expect(await automaticOf(stack, id)).to.deep.equal([]);

    await stack.api.run(id, 'modify', { vnfConfigurableProperties: { isAutohealEnabled: 'true' } });
    expect(await automatic(stack, id, 1)).to.include({ operation: 'HEAL' });
  });

  it('acts afterwards on a verdict that came during another operation', async () => {
    const id = await deployWatched(stack);
    const [first] = await vmsOf(stack, id);
    const release = latch();
    stack.sandbox.intercept(({ method, path }) =>
      method === 'POST' && path.endsWith('/servers') ? release.opened : undefined,
    );
    const scale = await stack.api.start(id, 'scale', { type: 'SCALE_OUT', aspectId: 'size' });
    stack.sandbox.breakVm(first.vimId);
    await alarmed(stack, id, 'VM_DOWN');
    expect(await automaticOf(stack, id)).to.deep.equal([]);

    release.open();
    await stack.api.settled(scale);
    expect((await automatic(stack, id, 1)).operationParams.vnfcInstanceId).to.deep.equal([first.vnfcId]);
  });

  it('has its monitors off while a VNF is stopped, and ends them and their alarms with the VNF', async () => {
    const id = await deployWatched(stack, { switches: {} });
    await stack.api.run(id, 'operate', { changeStateTo: 'STOPPED' });
    expect(await states(id)).to.deep.equal(['STOPPED']);
    expect(await stack.api.refused(409, 'POST', `${EXT}/${id}/operations`, { operation: 'REBOOT' })).to.include(
      'STOPPED',
    );
    await stack.api.run(id, 'operate', { changeStateTo: 'STARTED' });
    await until('the VM to be alive', async () => (await monitorsOf(stack, id))[0].verdict);
    expect(await alarmsOf(stack, id)).to.deep.equal([]);

    stack.sandbox.breakVm((await vmsOf(stack, id))[0].vimId);
    await alarmed(stack, id, 'VM_DOWN');
    await stack.api.terminate(id);
    await cleared(stack, id);
    await until('the monitors to go', async () => !(await stack.db.collection('monitors').findOne({ instanceId: id })));
  });

  it('disables, enables and reboots by each spelling, and tells only those who asked for it', async () => {
    const { api } = stack;
    const [strict, curious] = [await startSubscriber(), await startSubscriber()];
    const type = 'InfrastructureOperationOccurrenceNotification';
    const id = await deployWatched(stack, { size: 2, kpis: [alive({ type: 'VIM_STATE' })] });
    const [first, second] = await vmsOf(stack, id);
    await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: strict.url });
    const body = JSON.stringify({ callbackUri: curious.url, filter: { notificationTypes: [type] } });
    await fetch(api.url + SUBSCRIPTIONS, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    const run = async (path: string, request: object) =>
      ended(stack, (await api.expect(202, 'POST', path, request)).id, 'COMPLETED');
    const stateOf = async ({ vnfcId }: typeof first) =>
      (await monitorsOf(stack, id)).find((one) => one.vnfcInstanceId === vnfcId).state;

    const disable = await run(`/or_vnfm${INSTANCES}/${id}/operations`, {
      operation: 'disable_monitoring',
      additionalParams: [],
    });
    expect(await states(id)).to.deep.equal(['DISABLED', 'DISABLED']);
    await run(`/ve_vnfm${EXT}/${id}/monitoring/operations`, {
      operation: 'ENABLE_MONITOR',
      vnfcInstanceId: second.vnfcId,
    });
    expect([await stateOf(first), await stateOf(second)]).to.deep.equal(['DISABLED', 'ON']);
    const reboot = await vmOperation(stack, id, { operation: 'reboot', vnfcInstanceIds: [second.vnfcId] });
    expect(stack.sandbox.calls.filter(({ path }) => path.endsWith(`${second.vimId}/action`))).to.have.length(1);

    const told = await curious.until(reboot.id, 'COMPLETED');
    expect(told.map(({ operationState }) => operationState)).to.deep.equal(['STARTING', 'PROCESSING', 'COMPLETED']);
    expect(told[2]).to.include({ notificationType: type, operation: 'REBOOT' });
    expect(told[2].affectedVnfcs.map((vnfc: any) => [vnfc.id, vnfc.changeType])).to.deep.equal([
      [second.vnfcId, 'MODIFIED'],
    ]);
    expect(disable.resourceChanges.affectedVnfcs).to.have.length(2);

    refuse(stack, 'POST', '/action$');
    await vmOperation(stack, id, { operation: 'REBOOT' }, 'FAILED');
    const renaming = await api.run(id, 'modify', { vnfInstanceName: 'usable' });
    await strict.until(renaming.id, 'COMPLETED');
    expect(strict.all().filter(({ notificationType }) => notificationType === type)).to.deep.equal([]);
    const listed = async (path: string) =>
      (await api.get(`${path}?vnfInstanceId=${id}`)).map((one: any) => one.operation);
    expect(await listed(OCCURRENCES)).to.deep.equal(['INSTANTIATE', 'MODIFY_INFO']);
    const infra = (await (await fetch(`${api.url}/vnflcm/v1/ext/vnf_lcm_op_occs?vnfInstanceId=${id}`)).json()) as any[];
    expect(infra.map(({ operation }) => operation)).to.deep.equal([
      'DISABLE_MONITOR',
      'ENABLE_MONITOR',
      'REBOOT',
      'REBOOT',
    ]);

    const path = `${EXT}/${id}/operations`;
    expect(await api.refused(422, 'POST', path, { operation: 'SING' })).to.include('ENABLE_MONITOR');
    expect(await api.refused(422, 'POST', path, { operation: 'REBOOT', vnfcInstanceIds: ['x'] })).to.include(
      first.vnfcId,
    );
    await api.refused(404, 'POST', `${EXT}/nobody/operations`, { operation: 'REBOOT' });
    for (const subscriber of [strict, curious]) subscriber.close();
  });
});
