import { rejects } from 'node:assert/strict';
import { expect } from 'chai';
import { clearAlarm, clearAlarmsOf, raiseAlarm } from '../../../src/monitoring/alarms.js';
import { tidyAlarms } from '../../../src/monitoring/fm/tidy.js';
import { Alarm, AlertsReceipt, FmSubscription } from '../../../src/schemas/alarms.js';
import { ALARMS, INSTANCES } from '../../support/client.js';
import { checkEtsi, withVimConnection } from '../../support/etsi.js';
import { expectShape, only, useScene, VNFD } from './scene.js';

const SUBSCRIPTIONS = '/vnffm/v1/subscriptions';
const EXTERNAL = '/vnffm/v1/ext/alarms';
const DOWN = { perceivedSeverity: 'CRITICAL', eventType: 'COMMUNICATIONS_ALARM', probableCause: 'VM_DOWN' } as const;
const LOAD = { perceivedSeverity: 'MAJOR', eventType: 'QOS_ALARM', probableCause: 'VM_OVERLOADED' } as const;
const typesOf = (mail: any[]) => mail.map(({ notificationType }) => notificationType);

describe('fault management', () => {
  const scene = useScene();
  const { stack } = scene;
  const alarmsOf = (id: string) => stack.api.get(`${ALARMS}?managedObjectId=${id}`);
  const raise = async (managedObjectId: string, more: object = {}) =>
    (await stack.api.expect(201, 'POST', EXTERNAL, { managedObjectId, ...LOAD, ...more })).body;

  it('keeps one alarm open for a VNFC and event, however many raise it, and a new one after it was cleared', async () => {
    const { api } = stack;
    const id = await scene.deploy();
    const instance = await api.instance(id);
    const [vnfc] = instance.instantiatedVnfInfo.vnfcResourceInfo;
    const subscription = await scene.subscribe(SUBSCRIPTIONS, only(id));
    const key = { vnfInstanceId: id, vnfcId: vnfc.id, event: 'VM_ALIVE' };

    const raised = await Promise.all([1, 2, 3, 4].map(() => raiseAlarm(scene.store, key, DOWN)));
    expect(raised.filter((one) => one!.created)).to.have.length(1);
    const [alarm, ...others] = await alarmsOf(id);
    expect(others).to.deep.equal([]);
    expectShape(Alarm, alarm);
    expect(alarm).to.deep.include({ ...DOWN, ackState: 'UNACKNOWLEDGED', vnfcInstanceIds: [vnfc.id] });
    expect(alarm.rootCauseFaultyResource).to.deep.equal({
      faultyResource: vnfc.computeResource,
      faultyResourceType: 'COMPUTE',
    });
    expect(alarm._links.objectInstance).to.deep.equal(instance._links.self);

    expect(await Promise.all([1, 2, 3].map(() => clearAlarm(scene.store, key)))).to.have.members([true, false, false]);
    const cleared = await api.get(alarm._links.self.href);
    expect(cleared.perceivedSeverity).to.equal('CLEARED');
    await raiseAlarm(scene.store, key, DOWN);

    const mail = await subscription.mail();
    expect(typesOf(mail)).to.deep.equal(['AlarmNotification', 'AlarmClearedNotification', 'AlarmNotification']);
    expect(mail[0].alarm).to.deep.equal(alarm);
    expect(mail[1]).to.include({ alarmId: alarm.id, alarmClearedTime: cleared.alarmClearedTime });
    expect(mail[1]._links).to.deep.equal({ subscription: subscription._links.self, alarm: alarm._links.self });
    expect(mail[2].alarm.id).not.to.equal(alarm.id);
  });

  it('raises nothing in a transaction that fails, and clears by VNFC or by instance', async () => {
    const { store } = scene;
    const vnfInstanceId = await stack.api.create(VNFD);
    const failing = store.transaction(async (tx) => {
      await raiseAlarm(store, { vnfInstanceId, event: 'lost' }, DOWN, tx);
      throw new Error('undone');
    });
    await rejects(failing, /undone/);
    expect(await alarmsOf(vnfInstanceId)).to.deep.equal([]);

    for (const vnfcId of ['a', 'b', undefined]) await raiseAlarm(store, { vnfInstanceId, vnfcId, event: 'x' }, DOWN);
    await raise(vnfInstanceId, { vnfcInstanceIds: ['a', 'b'] });
    expect(await clearAlarmsOf(store, vnfInstanceId, ['a'])).to.equal(1);
    expect(await clearAlarmsOf(store, vnfInstanceId)).to.equal(3);
    expect(await raiseAlarm(store, { vnfInstanceId: 'gone', event: 'x' }, DOWN)).to.equal(undefined);
  });

  it('tells of an alarm without a VNF those who chose no VNF, or one that it affects', async () => {
    const [hit, spared] = [await stack.api.create(VNFD), await stack.api.create(VNFD)];
    const filters = [undefined, only(hit), only(spared), { vnfInstanceSubscriptionFilter: { vnfdIds: [VNFD] } }];
    const subscriptions = await Promise.all(filters.map((filter) => scene.subscribe(SUBSCRIPTIONS, filter)));
    await raiseAlarm(scene.store, { subject: 'north', event: 'silent' }, DOWN);
    await raiseAlarm(scene.store, { subject: 'north', event: 'brake' }, { ...DOWN, affectedInstanceIds: [hit] });
    await clearAlarm(scene.store, { subject: 'north', event: 'brake' });

    const mail = await Promise.all(subscriptions.map((one) => one.mail()));
    expect(mail.map((own) => own.length)).to.deep.equal([3, 2, 0, 2]);
    expect((await alarmsOf('north'))[0]._links).to.have.keys('self');
  });

  it('notifies by severity, type and cause, with the links and members of the subscription’s root', async () => {
    const id = await stack.api.create(VNFD);
    const subscribe = (filter: object, root = '') => scene.subscribe(root + SUBSCRIPTIONS, filter);
    const subscriptions = [
      await subscribe({ perceivedSeverities: ['MAJOR'] }),
      await subscribe({ notificationTypes: ['AlarmClearedNotification'] }),
      await subscribe({ eventTypes: ['QOS_ALARM'], probableCauses: ['VM_DOWN'] }),
      await subscribe({ faultyResourceTypes: ['STORAGE'] }, '/or_vnfm'),
    ];
    const element = await subscribe({ probableCauses: ['VM_DOWN'] }, '/ve_vnfm');
    await raise(id, { externalAlarmId: 'load' });
    await raise(id, { ...DOWN, rootCauseFaultyResource: { faultyResourceType: 'STORAGE' } });
    await stack.api.expect(204, 'POST', `${EXTERNAL}/load/clear`);

    const mail = await Promise.all(subscriptions.map((one) => one.mail()));
    const [raised, cleared] = ['AlarmNotification', 'AlarmClearedNotification'];
    expect(mail.map(typesOf)).to.deep.equal([[raised, cleared], [cleared], [], [raised]]);
    expect(mail[3][0].alarm._links.self.href).to.contain('/or_vnfm/vnffm/');
    const [notification] = await element.mail(false);
    checkEtsi('AlarmNotification', { ...notification, alarm: withVimConnection(notification.alarm) });
    expect(JSON.stringify(notification)).not.to.contain('vimConnectionId');
    expect(notification.alarm).to.deep.equal(await stack.api.get(`/ve_vnfm${ALARMS}/${notification.alarm.id}`));

    const listed = await stack.api.get(SUBSCRIPTIONS);
    expect(listed).to.have.length(5);
    expectShape(FmSubscription, listed[0]);
    expect(await stack.api.get('/vnflcm/v1/subscriptions')).to.deep.equal([]);
  });

  it('filters in ETSI’s two forms and in Cisco’s', async () => {
    const id = await stack.api.create(VNFD);
    const load = await raise(id, { eventTime: '2020-01-01T01:00:00+01:00' });
    const down = await raise(id, { ...DOWN, rootCauseFaultyResource: { faultyResourceType: 'NETWORK' } });
    const expected = {
      'eventType="QOS_ALARM"': [load],
      'perceivedSeverity.neq=MAJOR': [down],
      'rootCauseFaultyResource.faultyResourceType=NETWORK': [down],
      'filter=(in,probableCause,VM_DOWN,VM_OVERLOADED)': [load, down],
      'filter=(eq,eventTime,2020-01-01T00:00:00Z)': [load],
      [`id=${down.id}`]: [down],
    };
    for (const [query, alarms] of Object.entries(expected))
      expect(await stack.api.get(`${ALARMS}?managedObjectId=${id}&${query}`), query).to.have.deep.members(alarms);
    expect(await stack.api.refused(400, 'GET', `${ALARMS}?openKey=x`)).to.contain('no attribute');
  });

  it('acknowledges an alarm and takes that back, minding its state and ETag', async () => {
    const { api } = stack;
    const { href } = (await raise(await api.create(VNFD)))._links.self;
    const etag = (await api.expect(200, 'GET', href)).headers.get('etag')!;
    const headers = { 'content-type': 'application/merge-patch+json', 'if-match': etag };
    const [on, off] = [{ ackState: 'ACKNOWLEDGED' }, { ackState: 'UNACKNOWLEDGED' }];

    const { body } = await api.expect(200, 'PATCH', href, on, headers);
    checkEtsi('AlarmModifications', body);
    expect(await api.get(href))
      .to.include(on)
      .and.to.have.property('alarmAcknowledgedTime');
    await api.refused(409, 'PATCH', href, on);
    await api.refused(412, 'PATCH', href, off, headers);
    expect(await api.refused(422, 'PATCH', href, { ...off, probableCause: 'x' })).to.contain('only ackState');
    await api.refused(422, 'PATCH', href, {});
    await api.refused(404, 'PATCH', `${ALARMS}/none`, on);
    expect((await api.expect(200, 'PATCH', href, off)).body).to.deep.equal(off);
    expect(await api.get(href))
      .to.include(off)
      .and.not.to.have.property('alarmAcknowledgedTime');
  });

  it('escalates an open alarm, which its source’s repeats do not undo', async () => {
    const { api } = stack;
    const id = await api.create(VNFD);
    const critical = await scene.subscribe(SUBSCRIPTIONS, { perceivedSeverities: ['CRITICAL'] });
    const alarm = await raise(id, { externalAlarmId: 'slow/disk' });
    const escalate = (status: number, proposedPerceivedSeverity: string) =>
      api.expect(status, 'POST', `/ve_vnfm${ALARMS}/${alarm.id}/escalate`, { proposedPerceivedSeverity });

    await escalate(204, 'CRITICAL');
    await escalate(204, 'CRITICAL');
    await escalate(422, 'CLEARED');
    expect(await raise(id, { externalAlarmId: 'slow/disk' })).to.include({
      id: alarm.id,
      perceivedSeverity: 'CRITICAL',
    });
    for (const spelling of ['ext', 'extension'])
      await api.expect(204, 'POST', `/or_vnfm/vnffm/v1/${spelling}/alarms/slow%2Fdisk/clear`);
    await escalate(409, 'MINOR');
    expect(typesOf(await critical.mail())).to.deep.equal(['AlarmNotification', 'AlarmClearedNotification']);
  });

  it('refuses an outside alarm that it cannot place', async () => {
    const { api } = stack;
    const refusal = (body: object) => api.refused(422, 'POST', '/vnffm/v1/extension/alarms', { ...LOAD, ...body });
    expect(await refusal({ managedObjectId: 'none' })).to.contain('no VNF instance: none');
    expect(await refusal({})).to.contain('managedObjectId is missing');
    expect(await refusal({ managedObjectId: 'x', eventTime: '9999-12-31T23:59:59-10:00' })).to.contain('eventTime');
    expect(await api.refused(404, 'POST', `${EXTERNAL}/none/clear`)).to.contain('externalAlarmId');
  });

  it('follows Alertmanager’s alerts, and leaves out those that name no VNF', async () => {
    const id = await stack.api.create(VNFD);
    const labels = { alertname: 'DiskFull', severity: 'critical', vnf_instance_id: id, vnfc_id: 'db-0' };
    const times = { startsAt: '2024-05-06T09:52:26.739266876+02:00', endsAt: '0001-01-01T00:00:00Z' };
    const post = async (status: string) => {
      const alerts = [
        { status, labels: { alertname: 'Watchdog' }, ...times },
        { status, labels, annotations: { summary: 'The disk is full.' }, ...times, fingerprint: '9f2c' },
        { status, labels: { vnf_instance_id: id, alertname: 'Slow', event_type: 'qos_alarm' } },
        { status, labels: { ...labels, vnf_instance_id: 'none' } },
      ];
      return (await stack.api.expect(200, 'POST', '/vnffm/v1/ext/alertmanager', { version: '4', status, alerts })).body;
    };
    await post('firing');
    const receipt = await post('firing');
    expectShape(AlertsReceipt, receipt);
    expect(receipt.accepted).to.equal(2);
    expect(receipt.ignored.map(({ index }: any) => index)).to.deep.equal([0, 3]);

    const alarms = await alarmsOf(id);
    const named = (cause: string) => alarms.find(({ probableCause }: any) => probableCause === cause);
    expect(named('DiskFull')).to.deep.include({
      ...{ externalAlarmId: '9f2c', perceivedSeverity: 'CRITICAL', eventTime: '2024-05-06T07:52:26.739Z' },
      ...{ vnfcInstanceIds: ['db-0'], faultDetails: ['The disk is full.'] },
    });
    expect(named('Slow')).to.include({ perceivedSeverity: 'INDETERMINATE', eventType: 'QOS_ALARM' });
    await post('resolved');
    expect((await alarmsOf(id)).map((alarm: any) => alarm.perceivedSeverity)).to.deep.equal(['CLEARED', 'CLEARED']);
  });

  it('clears the alarms of a deleted VNF, and keeps cleared ones only so long and so many', async () => {
    const { store, settings } = scene;
    const [gone, kept] = [await stack.api.create(VNFD), await stack.api.create(VNFD)];
    const subscription = await scene.subscribe(SUBSCRIPTIONS, only(gone));
    const [orphan, open] = [await raise(gone), await raise(kept)];
    await stack.api.expect(204, 'DELETE', `${INSTANCES}/${gone}`);
    await tidyAlarms(scene);
    expect(typesOf(await subscription.mail())).to.deep.equal(['AlarmNotification', 'AlarmClearedNotification']);

    const cleared = () => store.alarms.distinct('_id', { perceivedSeverity: 'CLEARED' });
    expect(await cleared()).to.have.length.above(1);
    await tidyAlarms({ store, settings: { ...settings, 'alarm.maxCleared': 1 } });
    expect(await cleared()).to.deep.equal([orphan.id]);
    await store.alarms.updateOne({ _id: orphan.id }, { $set: { alarmClearedTime: new Date(Date.now() - 31 * 864e5) } });
    await tidyAlarms(scene);
    expect(await cleared()).to.deep.equal([]);
    expect(await alarmsOf(kept)).to.deep.equal([open]);
  });
});
