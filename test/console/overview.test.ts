import { expect } from 'chai';
import * as Overview from '../../src/schemas/overview.js';
import { INSTANCES } from '../support/client.js';
import { failedWeb, hold } from '../support/steering.js';
import { deployWeb, WEB, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { deployWatched, EXT, overloaded, useWatchedStack, vmOperation } from '../support/watched.js';
import { copyInstance, raiseAlarm } from './scene.js';

const OVERVIEW = '/vnflcm/v1/ext/overview';

describe('the API below the console', () => {
  const stack = useWatchedStack();
  before(async () => stack.api.onboard(await webPackage()));
  const read = async (id: string) =>
    Overview.InstanceOverview.parse(await stack.api.get(`${OVERVIEW}/vnf_instances/${id}`));
  const names = (list: any[]) => list.map(({ vnfInstanceName }) => vnfInstanceName);
  const found = async (query: string) =>
    names(Overview.InstanceSummary.array().parse(await stack.api.get(`${OVERVIEW}/vnf_instances?${query}`)));

  it('gives an instance’s health through operations and alarms', async () => {
    const { api } = stack;
    const { id: occurrenceId, instanceId: id } = await failedWeb(stack, {}, { vnfInstanceName: 'shop' });
    const seen: string[] = [];
    const note = async () => seen.push((await read(id)).health);
    await note();
    expect(await api.get(OVERVIEW)).to.include({ vnfInstances: 1, waitingOperations: 1, openAlarms: 0 });
    expect(await found('troubled')).to.deep.equal(['shop']);
    await api.decide(occurrenceId, 'fail');
    await note();
    const ports = hold(stack, /DELETE/, /ports/);
    const termination = await api.start(id, 'terminate', { terminationType: 'FORCEFUL' });
    await note();
    ports.release();
    await api.settled(termination);
    await note();
    expect(await found('troubled')).to.deep.equal([]);
    await raiseAlarm(stack, id, 'SLOW');
    await note();
    await raiseAlarm(stack, id, 'DEAD', { perceivedSeverity: 'CRITICAL' });
    await note();
    expect(seen).to.deep.equal(['BLOCKED', 'INCOMPLETE', 'CHANGING', 'NOT_INSTANTIATED', 'DEGRADED', 'CRITICAL']);

    await api.expect(204, 'POST', '/vnffm/v1/ext/alarms/DEAD/clear');
    const open = Overview.NamedAlarm.array().parse(await api.get(`${OVERVIEW}/alarms?open`));
    expect(open.map((alarm) => [alarm.probableCause, alarm.vnfInstanceName])).to.deep.equal([['SLOW', 'shop']]);
    expect(await found('troubled')).to.deep.equal(['shop']);
  });

  it('calls an instance healthy only while it is watched, and has its samples and VM operations', async () => {
    const id = await deployWatched(stack, { kpis: [overloaded()] });
    const [kpi] = await until('a sample', async () => {
      const kpis = Overview.KpiHistory.array().parse(await stack.api.get(`${EXT}/${id}/kpis`));
      return kpis.length > 0 && kpis;
    });
    expect([kpi!.metric, kpi!.series[0]!.label, kpi!.series[0]!.samples[0]!.value]).to.deep.equal([
      'CPU_LOAD',
      'app-0',
      5,
    ]);
    expect((await read(id)).health).to.equal('HEALTHY');
    await vmOperation(stack, id, { operation: 'DISABLE_MONITOR' });
    expect((await read(id)).health).to.equal('UNMONITORED');
    await stack.api.run(id, 'operate', { changeStateTo: 'STOPPED' });
    expect((await read(id)).health).to.equal('STOPPED');

    const listed = await stack.api.get(`${OVERVIEW}/vnf_lcm_op_occs?vnfInstanceId=${id}&newest_first`);
    const operations = Overview.NamedOpOcc.array()
      .parse(listed)
      .map(({ operation }) => operation);
    expect(operations).to.deep.equal(['OPERATE', 'DISABLE_MONITOR', 'INSTANTIATE']);
  });

  it('says which networks each VM is on', async () => {
    const { topology, aspects } = await read((await deployWeb(stack)).id);
    const nameOf = (id: string) => topology.networks.find((network) => network.id === id)?.name;
    const wiring = topology.vms.map(({ label, ports }) => [label, ...ports.map(({ networkId }) => nameOf(networkId))]);
    expect(wiring).to.deep.equal([
      ['db-0', 'backend'],
      ['web-0', 'management', 'backend'],
    ]);
    expect(topology.networks[0]).to.include({ vimName: 'mgmt', external: true });
    expect(aspects).to.deep.equal([{ aspectId: 'web_tier', scaleLevel: 0, maxScaleLevel: 3 }]);
  });

  it('always pages its lists, and takes a search as plain text', async () => {
    const id = await stack.api.create(WEB, { vnfInstanceName: 'a.*(b' });
    await copyInstance(stack, id, 'edge', 60);
    expect(await found('')).to.have.length(50);
    for (const text of ['.*(', 'A.*(B', id.slice(0, 13)])
      expect(await found(`search=${encodeURIComponent(text)}`)).to.deep.equal(['a.*(b']);
    expect(await found('search=%00%5C')).to.deep.equal([]);
    expect(await stack.api.refused(400, 'GET', `${OVERVIEW}/vnf_instances?health=HEALTHY`)).to.include('health');
  });

  it('pages any list on request, in either order, within paging.size', async () => {
    const { api, db } = stack;
    await copyInstance(stack, await api.create(WEB), 'twin', 5);
    // Only their ids tell these apart.
    await db
      .collection('instances')
      .updateMany({ vnfInstanceName: /twin-[123]/ }, { $set: { createdAt: new Date(0) } });
    const twins = `${INSTANCES}?vnfInstanceName.cont=twin`;
    const pages: string[][] = [];
    for (let next: string | undefined = `${twins}&page_size=2&newest_first`; next;) {
      const { body, headers } = await api.expect(200, 'GET', next);
      pages.push(names(body));
      next = /<(.+)>/.exec(headers.get('link') ?? '')?.[1];
    }
    expect(pages.map((page) => page.length)).to.deep.equal([2, 2, 1]);
    expect(pages.flat()).to.deep.equal(names(await api.get(twins)).reverse());

    expect(await (await stack.replica({ 'paging.size': 3 })).get(`${twins}&page_size=4`)).to.have.length(3);
    for (const size of ['0', '1001', '1.5', ''])
      expect(await api.refused(400, 'GET', `${twins}&page_size=${size}`)).to.include('from 1 to 1000');
  });
});
