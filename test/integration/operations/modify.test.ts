import { expect } from 'chai';
import { INSTANCES } from '../../support/client.js';
import { refusal } from '../../support/meddling.js';
import { useStack } from '../../support/stack.js';
import { SCALE_OUT, STOP, TWIN, twinFlavours, twinPackage } from '../../support/twin.js';
import { packageOf } from '../../support/vnfs.js';
import { changesOf, deploy } from './scene.js';

describe('modifying an instance', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await twinPackage()));
  afterEach(() => stack.sandbox.configure({ password: stack.sandbox.connection.accessInfo.password as string }));

  /** As an administrator would, who also ends the user's sessions. */
  function changePassword(password: string) {
    stack.sandbox.configure({ password });
    stack.sandbox.expireTokens();
  }
  const withPassword = (password: string) => ({ vimConnectionInfo: [{ id: 'sandbox', accessInfo: { password } }] });

  it('L6: changes only the name of a fresh instance, and reports that', async () => {
    const { api } = stack;
    const id = await api.create(TWIN, { vnfInstanceName: 'a', vnfInstanceDescription: 'kept', metadata: { k: 1 } });
    const before = await api.instance(id);

    const occurrence = await api.run(id, 'modify', { vnfInstanceName: 'b' });

    expect(occurrence).to.deep.include({ operation: 'MODIFY_INFO', changedInfo: { vnfInstanceName: 'b' } });
    expect(occurrence).not.to.have.property('grantId');
    expect(await api.instance(id)).to.deep.equal({ ...before, vnfInstanceName: 'b' });
  });

  it('merges recursively, removes with null, and honours If-Match', async () => {
    const { api } = stack;
    const id = await api.create(TWIN, { vnfInstanceDescription: 'old', metadata: { a: { b: 1, c: 2 }, d: [1] } });
    const path = `${INSTANCES}/${id}`;
    const etag = async () => (await api.expect(200, 'GET', path)).headers.get('etag')!;
    const headers = { 'if-match': await etag(), 'content-type': 'application/merge-patch+json' };
    const patch = { vnfInstanceDescription: null, metadata: { a: { b: null, e: 3 }, d: [2] }, extensions: { x: 1 } };

    await api.settled((await api.expect(202, 'PATCH', path, patch, headers)).id);

    expect(await api.instance(id))
      .to.deep.include({ metadata: { a: { c: 2, e: 3 }, d: [2] }, extensions: { x: 1 } })
      .and.not.have.property('vnfInstanceDescription');
    expect(await api.refused(412, 'PATCH', path, patch, headers)).to.include(await etag());
    expect(await api.refused(422, 'PATCH', path, { vnfProvider: 'x' })).to.include('vnfProvider');
  });

  it('moves a running VNF to a package with another image, which the next heal applies', async () => {
    const { api, cloud } = stack;
    const next = await api.onboard(await packageOf('twin-2', twinFlavours('alpine'), '2.0'));
    await api.onboard(await packageOf('twin-large', { large: twinFlavours().large }));
    const vnf = await deploy(stack);
    const before = await vnf.info();
    const path = `${INSTANCES}/${vnf.id}`;
    expect(await api.refused(422, 'PATCH', path, { vnfdId: 'twin-large' })).to.include('lacks the flavour small');
    expect(await api.refused(422, 'PATCH', path, { vnfdId: 'twin-large', vnfPkgId: next.id })).to.include('different');

    const { changedInfo } = await vnf.run('modify', { vnfPkgId: next.id });

    const identity = { vnfPkgId: next.id, vnfdId: 'twin-2', vnfdVersion: '2.0', vnfSoftwareVersion: '2.0' };
    expect(changedInfo).to.include(identity);
    expect(await api.instance(vnf.id)).to.include(identity);
    expect(await vnf.info()).to.deep.equal(before);
    await vnf.run('heal', {});
    expect((await cloud.call('image', 'GET', `/images/${(await vnf.server('app-0')).image.id}`)).name).to.equal(
      'alpine',
    );
  });

  it('tries new VIM credentials before it stores them, and never shows them', async () => {
    const { api } = stack;
    const vnf = await deploy(stack);
    const path = `${INSTANCES}/${vnf.id}`;
    changePassword('second-password');

    const wrong = await vnf.run('modify', { vnfInstanceName: 'x', ...withPassword('wrong-password') }, 'FAILED_TEMP');
    expect(wrong.error.title).to.equal('VimLoginFailed');
    await api.decide(wrong.id, 'rollback');
    expect(await api.instance(vnf.id)).to.include({ vnfInstanceName: 'twin' });
    await vnf.run('modify', withPassword('second-password'));

    expect(changesOf(await vnf.run('operate', STOP))).to.deep.equal(['MODIFIED app-0']);
    expect([...api.seen, ...stack.logs].join()).not.to.match(/(second|wrong)-password/);
    expect(await api.refused(422, 'PATCH', path, { vimConnectionInfoDeleteIds: ['sandbox'] })).to.include('holds');
  });

  it('lets a password be mended while an operation waits in FAILED_TEMP, and retries with it', async () => {
    const { api } = stack;
    const vnf = await deploy(stack);
    const failed = await vnf.failing(refusal('POST', '/servers$'), 'scale', SCALE_OUT);
    changePassword('third-password');
    expect((await api.decide(failed.id, 'retry', 'FAILED_TEMP')).error.title).to.equal('VimLoginFailed');
    const path = `/vnflcm/v1/ext/vnf_instances/${vnf.id}/vim_connections`;
    const accessInfo = { password: 'third-password' };

    expect(await api.refused(404, 'PATCH', `${path}/x`, { accessInfo })).to.include('It has: sandbox');
    await api.refused(422, 'PATCH', `${path}/sandbox`, { accessInfo: { password: 'wrong-password' } });
    const elsewhere = { accessInfo: { ...accessInfo, username: 'other', project: 'other' } };
    expect(await api.refused(422, 'PATCH', `${path}/sandbox`, elsewhere)).to.include('none of this VNF’s resources');
    const { body } = await api.expect(200, 'PATCH', `${path}/sandbox`, { accessInfo });

    expect(body.accessInfo).to.include({ username: 'vnfm' }).and.not.have.property('password');
    expect(changesOf(await api.decide(failed.id, 'retry'))).to.deep.equal(['ADDED app-1']);
  });
});
