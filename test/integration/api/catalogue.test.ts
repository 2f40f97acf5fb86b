import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { zipFiles } from '../../support/zip.js';
import { INSTANCES, PACKAGES } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { packageOf, vdu } from '../../support/vnfs.js';

describe('the built-in catalogue', () => {
  const stack = useStack({ 'package.maxBytes': 100_000 });
  const tiny = (vnfdId: string) => packageOf(vnfdId, { basic: { nodes: { vm: vdu(1, 1) } } });
  const create = async () => `${PACKAGES}/${(await stack.api.expect(201, 'POST', PACKAGES)).id}`;

  it('creates, onboards, lists, serves and deletes a package', async () => {
    const { api, db } = stack;
    const archive = await tiny('one');
    const { body, id } = await api.expect(201, 'POST', PACKAGES, { userDefinedData: { team: 'core' } });
    const path = `${PACKAGES}/${id}`;
    expect(body).to.include({ onboardingState: 'CREATED', operationalState: 'DISABLED' });
    await api.refused(409, 'GET', `${path}/package_content`);

    await api.expect(202, 'PUT', `${path}/package_content`, archive);

    const [info] = await api.get(`${PACKAGES}?vnfdId=one`);
    expect(info).to.deep.include({
      id,
      onboardingState: 'ONBOARDED',
      operationalState: 'ENABLED',
      usageState: 'NOT_IN_USE',
      userDefinedData: { team: 'core' },
    });
    expect(info.checksum.hash).to.equal(createHash('sha256').update(archive).digest('hex'));
    expect(Buffer.from(await (await fetch(info._links.packageContent.href)).arrayBuffer())).to.deep.equal(archive);

    const instance = await api.create('one');
    expect(await api.refused(409, 'DELETE', path)).to.include(instance);
    await api.expect(200, 'PATCH', path, { operationalState: 'DISABLED' });
    expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: 'one' })).to.include('DISABLED');
    await api.expect(204, 'DELETE', `${INSTANCES}/${instance}`);
    await api.expect(204, 'DELETE', path);
    await api.refused(404, 'GET', path);
    expect(await db.collection('packageFiles.chunks').countDocuments()).to.equal(0);
  });

  it('refuses bad content, and then takes good content in the same package', async () => {
    const { api } = stack;
    const content = `${await create()}/package_content`;
    expect(await api.refused(422, 'PUT', content, Buffer.alloc(0))).to.include('empty');
    expect(await api.refused(422, 'PUT', content, await zipFiles([{ path: 'notes.txt', content: 'x' }]))).to.include(
      'TOSCA',
    );
    expect(await api.refused(413, 'PUT', content, Buffer.alloc(3_000_000))).to.include('package.maxBytes');
    expect(await api.refused(415, 'PUT', content, {})).to.include('application/zip');
    await api.expect(202, 'PUT', content, await tiny('two'));
    expect(await api.refused(409, 'PUT', content, await tiny('three'))).to.include('already');
  });

  it('lets only one of two packages have a descriptor_id', async () => {
    const [archive, paths] = [await tiny('twin'), [await create(), await create()]];
    const replies = await Promise.all(paths.map((path) => stack.api.send('PUT', `${path}/package_content`, archive)));
    expect(replies.map(({ status }) => status).sort()).to.deep.equal([202, 409]);
    expect(replies.find(({ status }) => status === 409)!.body.detail).to.include('descriptor_id');
  });

  it('P3, P4: deploys a one-file VNFD that imports ETSI’s types by URL and names its image by a path', async () => {
    const content = `
tosca_definitions_version: tosca_simple_yaml_1_2
imports: [https://types.invalid/etsi_nfv_sol001_vnfd_types.yaml]
topology_template:
  node_templates:
    VNF:
      type: tosca.nodes.nfv.VNF
      properties: { descriptor_id: plain, descriptor_version: 1.10, provider: P, product_name: N, software_version: 2, flavour_id: only }
    vm:
      type: tosca.nodes.nfv.Vdu.Compute
      properties: { vdu_profile: { min_number_of_instances: 1, max_number_of_instances: 1 } }
      capabilities: { virtual_compute: { properties: { virtual_cpu: { num_virtual_cpu: 1 }, virtual_memory: { virtual_mem_size: 512 MB } } } }
      artifacts: { sw_image: images/cirros.qcow2 }
`;
    expect(await stack.api.onboard(await zipFiles([{ path: 'vnfd.yaml', content }]))).to.include({
      vnfdVersion: '1.10',
    });
    await stack.api.run(await stack.api.create('plain'), 'instantiate', {
      flavourId: 'only',
      vimConnectionInfo: [stack.sandbox.connection],
    });
  });
});
