import { expect } from 'chai';
import { execFile } from 'node:child_process';
import { inspect, promisify } from 'node:util';
import { egressRule } from '../../../src/clients/http/egress.js';
import { Http } from '../../../src/clients/http/http.js';
import { aws } from '../../../src/clients/vim/aws/aws.js';
import { Bench, refused, signal } from '../../contract/bench.js';
import { SECRET_KEY } from './proxy.js';
import type { Test } from './scenes.js';
import { ZONE } from './stand-in.js';
import { refusal, text } from './xml.js';

/** Prints whether the SDK was loaded before the first call, and each of AWS's own files that was read. */
const WATCHED_RUN = `
  import fs from 'node:fs';
  import { createRequire, syncBuiltinESMExports } from 'node:module';
  const read = [];
  const { readFile } = fs.promises;
  fs.promises.readFile = (path, ...more) => (read.push(String(path)), readFile(path, ...more));
  syncBuiltinESMExports();
  const isLoaded = () => Object.keys(createRequire(process.cwd() + '/').cache).some((path) => path.includes('@aws-sdk'));
  const { Bench, signal } = await import('./test/contract/bench.ts');
  const { aws } = await import('./src/clients/vim/aws/aws.ts');
  const bench = new Bench(JSON.parse(process.argv[1]), {}, aws);
  const before = isLoaded();
  await bench.driver.check(signal);
  await bench.close();
  console.log(JSON.stringify({ before, after: isLoaded(), read: read.filter((path) => path.includes('no-such-aws')) }));
`;

export function connectionTests(test: Test): void {
  test('loads the SDK at the first call, and takes nothing from the environment or a config file', async ({ moto }) => {
    const env = {
      ...process.env,
      AWS_CONFIG_FILE: '/no-such-aws/config',
      AWS_SHARED_CREDENTIALS_FILE: '/no-such-aws/credentials',
      AWS_ACCESS_KEY_ID: 'OTHER',
      AWS_SECRET_ACCESS_KEY: 'other',
      AWS_REGION: 'eu-west-3',
      AWS_ENDPOINT_URL: `${moto.proxy.url}/elsewhere`,
      AWS_DEFAULTS_MODE: 'invalid',
      AWS_USE_FIPS_ENDPOINT: 'true',
    };
    const args = ['--import=tsx/esm', '--input-type=module', '-e', WATCHED_RUN, JSON.stringify(moto.connection)];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env });
    expect(JSON.parse(stdout)).to.deep.equal({ before: false, after: true, read: [] });
    expect(stderr).not.to.include('AWS');
  });

  test('obeys the outbound guard', async ({ moto, another }) => {
    const http = new Http(egressRule(['127.0.0.2/32']));
    await refused(another({}, { http }).check(signal), 'EgressDenied');
    await http.close();
    expect(moto.proxy.calls).to.deep.equal([]);
  });

  test('needs an endpoint and a sound region, and is told apart by both', ({
    moto: { connection, proxy },
    another,
  }) => {
    expect(() => new Bench({ ...connection, interfaceInfo: {} }, {}, aws)).to.throw(
      'interfaceInfo.endpoint is missing',
    );
    expect(() => another({ region: 'US East/1' })).to.throw('accessInfo.region is not the code of a region');
    const respelt = { ...connection, interfaceInfo: { baseUrl: `${proxy.url}/` } };
    expect(aws.locate(respelt)).to.deep.equal({ endpoint: proxy.url, project: 'us-east-1' });
  });

  test('asks for the zone and the VPC once there is a choice, and refuses a subnet elsewhere', async ({
    moto,
    another,
  }) => {
    const far = await moto.addSubnet('far', '127.10.9.0/24', { AvailabilityZone: 'us-east-1c' });
    await refused(another().check(signal), 'InvalidRequest', /accessInfo\.zone is missing/, /us-east-1c/);
    const { lookUp } = another({ zone: ZONE });
    expect(await lookUp.zones(signal)).to.deep.equal([ZONE]);
    await refused(lookUp.network(far, signal), 'VimResourceMissing', /is in us-east-1c/);
    await moto.ask('DeleteSubnet', { SubnetId: far });

    const VpcId = text(await moto.ask('CreateVpc', { CidrBlock: '127.99.0.0/16' }), 'vpcId')!;
    await refused(another().check(signal), 'InvalidRequest', /accessInfo\.vpc is missing/, new RegExp(VpcId));
    await another({ vpc: moto.vpcId }).check(signal);
    await refused(another({ vpc: 'vpc-0' }).check(signal), 'InvalidRequest', /accessInfo\.vpc names no single VPC/);
    await moto.ask('DeleteVpc', { VpcId });
  });

  test('takes no other page for an empty list, and expands no entity', async ({ scene, moto: { proxy } }) => {
    proxy.meddle('DescribeVolumes', () => ({ status: 200, xml: '<html><body>Welcome</body></html>' }));
    await refused(scene.list('volume'), 'VimError', /no reply of EC2's/);
    proxy.meddle('DescribeVolumes', () => ({ status: 200, xml: '<DescribeVolumesResponse><volumeSet><item>' }));
    await refused(scene.list('volume'), 'Unavailable');
    proxy.meddle('DescribeVolumes', () => ({ status: 502, xml: 'Bad Gateway' }));
    await refused(scene.list('volume'), 'Unavailable', /502/);

    const xml = `<!DOCTYPE Response [<!ENTITY e "expanded">]>${refusal('Odd', 'ENTITY').xml.replace('ENTITY', 'a&e;b')}`;
    proxy.meddle('DescribeVolumes', () => ({ status: 400, xml }));
    expect((await refused(scene.list('volume'), 'VimError', /Odd/)).message).not.to.include('expanded');
  });

  test('sorts refusals, and repeats no secret that one echoes', async ({ scene, moto: { proxy } }) => {
    for (const [code, status, sorted] of [
      ['UnauthorizedOperation', 403, 'VimForbidden'],
      ['VolumeLimitExceeded', 400, 'VimQuotaExceeded'],
      ['RequestExpired', 400, 'VimLoginFailed'],
      ['InternalError', 500, 'Unavailable'],
    ] as const) {
      proxy.meddle('DescribeVolumes', () => refusal(code, 'No.', status));
      await refused(scene.list('volume'), sorted, new RegExp(code));
    }
    const userData = Buffer.from('password: top secret, and long enough');
    proxy.meddle('RunInstances', (_, { UserData }) => refusal('Odd', `${UserData!.slice(0, 30)} ${SECRET_KEY}`));
    const problem = await refused(scene.server('vm', { day0: { userData, files: [] } }), 'VimError');
    expect(inspect(problem, { depth: null }))
      .not.to.include(userData.toString('base64').slice(0, 16))
      .and.not.include(SECRET_KEY);
  });
}
