import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, PACKAGES, type Client } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { WEB, webPackage, webRequest } from '../../support/vnfs.js';
import { until } from '../../support/wait.js';

describe('lists', () => {
  const stack = useStack();
  const FREE = { $where: 'x', 'a.b': { $gt: 1.5 }, site: 'north, east', '': [null] };
  let running: any;
  before(async () => {
    const { api, sandbox } = stack;
    await api.onboard(await webPackage());
    await api.expect(201, 'POST', PACKAGES, {});
    const id = await api.create(WEB, { vnfInstanceName: 'a', metadata: FREE });
    for (const vnfInstanceName of ['b', 'c,d', '.*', 'e']) await api.create(WEB, { vnfInstanceName });
    await api.run(id, 'instantiate', webRequest(sandbox.connection, { additionalParams: FREE }));
    running = await api.instance(id);
  });
  const names = async (query: string) =>
    (await stack.api.get(`${INSTANCES}?${query}`)).map((one: any) => one.vnfInstanceName).join(' ');
  const filter = (text: string) => `filter=${encodeURIComponent(text)}`;

  it('take both syntaxes of a filter, and Cisco’s quotes', async () => {
    const server = running.instantiatedVnfInfo.vnfcResourceInfo[0].computeResource.resourceId;
    const CASES = {
      [filter("(in,vnfInstanceName,b,'c,d');(neq,instantiationState,INSTANTIATED)")]: 'b c,d',
      'vnfInstanceName=a,b': 'a b',
      'vnfInstanceName="c,d"': 'c,d',
      'vnfInstanceName.gte=b&vnfInstanceName.ncont=d': 'b e',
      'vnfInstanceName.cont=.*': '.*',
      [`id=${running.id}&onboardedVnfPkgInfoId=${running.vnfPkgId}`]: 'a',
      [`instantiatedVnfInfo.vnfcResourceInfo.computeResource.resourceId=${server}`]: 'a',
      [filter('(gte,instantiatedVnfInfo/scaleStatus/scaleLevel,0);(eq,vnfInstanceName,b)')]: '',
      [filter('(eq,instantiatedVnfInfo/vnfcResourceInfo/vduId,db);(cont,instantiatedVnfInfo/vnfcResourceInfo/id,web)')]:
        '',
      [filter('(eq,metadata/a.b/$gt,1.5);(eq,metadata/$where,x);(cont,metadata/@key,sit)')]: 'a',
      [filter('(eq,vimConnectionInfo/accessInfo/project,vnfm)')]: 'a',
      [filter('(cont,vimConnectionInfo/accessInfo/password,a)')]: '',
    };
    for (const [query, expected] of Object.entries(CASES)) expect(await names(query), query).to.equal(expected);
    const count = async (path: string) => (await stack.api.get(path)).length;
    expect(
      await count(
        `${OCCURRENCES}?isCancelPending=false&startTime.gt=2020-01-01T01:00:00+01:00&operationParams.flavourId=default`,
      ),
    ).to.equal(1);
    expect(await count(`${PACKAGES}?usageState=IN_USE&vnfdId=${WEB}&checksum.algorithm=SHA-256`)).to.equal(1);
    expect(await count(`${PACKAGES}?onboardingState=CREATED&usageState=NOT_IN_USE`)).to.equal(1);
  });

  it('give back keys such as $where and a.b as they were sent', async () => {
    expect(running.metadata).to.deep.equal(FREE);
    expect((await stack.api.get(`${OCCURRENCES}?all_fields`))[0].operationParams.additionalParams).to.deep.equal(FREE);
  });

  it('F1: name the fault of a bad query, and are empty for an id that matches nothing', async () => {
    const CASES = {
      'colour=red': '"colour", which is no attribute of this resource. Use one of: id,',
      [filter('(equals,vnfdId,x)')]: 'unknown operator "equals"',
      [filter('(eq,vnfdId)')]: 'filter cannot be read',
      [filter('(eq,instantiatedVnfInfo/scaleStatus,1)')]: 'is a structure. Add one of: aspectId, scaleLevel',
      'instantiatedVnfInfo.scaleStatus.scaleLevel=two': 'is not a number',
      'instantiatedVnfInfo.scaleStatus.scaleLevel.cont=1': 'cont does not apply',
      'vnfdId.gt=a,b': 'gt takes one value',
      'secrets=x': 'no attribute',
      'metadata.a%00b=1': 'no NUL',
      '_links.self.href=x': 'cannot be filtered by _links',
      'fields=metdata': '"metdata", which is no attribute',
      'exclude_fields=vnfdId': 'not an optional structure or array. Use one of: vimConnectionInfo',
      'all_fields&fields=metadata': 'contradict each other',
      'nextpage_opaque_marker=abc': 'Start again from the first page',
      [`vnfdId=${'x'.repeat(5000)}`]: '4096 characters',
      [`vnfdId=${'x'.repeat(20_000)}`]: '16384 bytes',
      [Array(33).fill('vnfdId=x').join('&')]: '32 expressions',
    };
    for (const [query, cause] of Object.entries(CASES))
      expect(await stack.api.refused(400, 'GET', `${INSTANCES}?${query}`)).to.include(cause);
    for (const id of ['nothing', '$id', '{"$ne":null}', '%00']) expect(await names(`id=${id}`)).to.equal('');
  });

  it('show the members that a selector asks for', async () => {
    const OPTIONAL = ['vimConnectionInfo', 'instantiatedVnfInfo', 'metadata'];
    const shown = async (query: string, api: Client = stack.api) =>
      (await api.get(`${INSTANCES}?id=${running.id}&${query}`))[0];
    const members = async (query: string, api?: Client) =>
      Object.keys(await shown(query, api)).filter((name) => OPTIONAL.includes(name));
    expect(await members('')).to.deep.equal([]);
    expect(await shown('all_fields=1')).to.deep.equal(running);
    expect(await members('fields=metadata,vimConnectionInfo')).to.deep.equal(['vimConnectionInfo', 'metadata']);
    expect(await members('exclude_default&fields=metadata')).to.deep.equal(['metadata']);
    expect(await members('exclude-fields=metadata')).to.deep.equal(['vimConnectionInfo', 'instantiatedVnfInfo']);
    expect((await shown('fields=instantiatedVnfInfo/scaleStatus')).instantiatedVnfInfo).to.have.all.keys(
      'flavourId',
      'vnfState',
      'scaleStatus',
    );
    const [vnfc] = (await shown('exclude_fields=instantiatedVnfInfo/vnfcResourceInfo/vnfcCpInfo')).instantiatedVnfInfo
      .vnfcResourceInfo;
    expect(vnfc).to.include.keys('storageResourceIds').and.not.include.keys('vnfcCpInfo');

    const generous = await stack.replica({ 'attribute.selector.default.all_fields': true });
    expect([await members('', generous), await members('exclude_default', generous)]).to.deep.equal([OPTIONAL, []]);
  });

  it('F2: are paged by a marker that any process can follow, and that keeps the query', async () => {
    const [one, other] = [await stack.replica({ 'paging.size': 2 }), await stack.replica({ 'paging.size': 2 })];
    // Only their ids tell these apart.
    await stack.db
      .collection('instances')
      .updateMany({ vnfInstanceName: { $ne: 'a' } }, { $set: { createdAt: new Date(0) } });
    const pages: any[][] = [];
    let query: string | undefined = '?all_fields&vnfInstanceName.neq=e';
    for (let api = one; query !== undefined; api = api === one ? other : one) {
      const { body, headers } = await api.expect(200, 'GET', INSTANCES + query);
      pages.push(body);
      query = new RegExp(`^<${api.url}${INSTANCES}(\\?[^>]+)>; rel="next"$`).exec(headers.get('link') ?? '')?.[1];
      if (query) expect(await api.refused(400, 'GET', OCCURRENCES + query)).to.include("not one of this list's");
    }
    expect(pages.map((page) => page.length)).to.deep.equal([2, 2]);
    expect(pages.flat().map(({ vnfInstanceName }) => vnfInstanceName)).to.have.members(['a', 'b', 'c,d', '.*']);
    expect(pages[1]![1].metadata).to.deep.equal(FREE);
  });

  it('are read from an index, in its order, for the usual filters', async () => {
    const { api, db } = stack;
    await db.setProfilingLevel('all');
    const queries = [
      INSTANCES,
      `${INSTANCES}?vnfInstanceName=b`,
      `${INSTANCES}?vnfdId=x`,
      `${OCCURRENCES}?vnfInstanceId=x`,
      `${OCCURRENCES}?operationState=FAILED_TEMP`,
    ];
    for (const query of queries) await api.get(query);
    await db.setProfilingLevel('off');
    const runs = await db
      .collection('system.profile')
      .find({ 'command.aggregate': { $in: ['instances', 'occurrences'] } })
      .toArray();
    expect(
      runs.map(({ planSummary, hasSortStage, docsExamined, nreturned }) => [
        planSummary.split(' ')[0],
        hasSortStage,
        docsExamined - nreturned,
      ]),
    ).to.deep.equal(queries.map(() => ['IXSCAN', undefined, 0]));
  });

  it('lose the occurrences that ended long ago, and no open one', async () => {
    const { api, db } = stack;
    const [ended] = await db.collection<any>('occurrences').find().toArray();
    const stateEnteredTime = new Date(Date.now() - 3 * 3_600_000);
    const open = { operationState: 'FAILED_TEMP', checkAt: new Date(Date.now() + 3_600_000) };
    await db.collection<any>('occurrences').insertMany([
      { ...ended, _id: 'old', stateEnteredTime },
      { ...ended, _id: 'open', stateEnteredTime, ...open },
    ]);
    await stack.replica({
      'scheduled.cleanup[vnfLcmOpOcc].age.value': 2,
      'scheduled.cleanup[vnfLcmOpOcc].age.unit': 'hours',
    });
    await until('the purge', async () => (await api.send('GET', `${OCCURRENCES}/old`)).status === 404);
    expect(await db.collection('occurrences').distinct('_id')).to.have.members([ended._id, 'open']);
  });
});
