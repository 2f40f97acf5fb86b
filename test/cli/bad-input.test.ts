import { expect } from 'chai';
import { alarmCommand } from '../../src/cli/alarm-command.js';
import { agentCommand, monitoringCommand } from '../../src/cli/monitoring-command.js';
import { opCommand } from '../../src/cli/op/commands.js';
import { packageCommand } from '../../src/cli/package-command.js';
import { subscriptionCommand } from '../../src/cli/subscription-command.js';
import { vimCommand } from '../../src/cli/vim/commands.js';
import { vnfCommand } from '../../src/cli/vnf/commands.js';
import { linksOf } from '../../src/cli/vnf/networks.js';
import { readParamFile } from '../../src/cli/vnf/param-file.js';
import { startPeer } from '../support/peers.js';
import { freePort } from '../support/server-process.js';
import { WEB } from '../support/vnfs.js';
import { EXAMPLE, saved, useLab, web } from './shell.js';

describe('the command line, given bad input', function () {
  this.timeout(180_000);
  const { stack, vnfm } = useLab();

  it('says one helpful thing about no server, a wrong URL, a misspelt command and a bad parameter file', async () => {
    const stranger = await startPeer(() => ({ status: 200, body: Buffer.from('<html>') }));
    const cases = {
      [`vnf list --url http://127.0.0.1:${await freePort()}`]: /No VNF manager answers at .*"vnfm serve"/,
      [`vnf list --url ${stranger.url}`]: /not as a VNF manager does. Check --url/,
      [`op list --url ${stack.api.url}/nothing`]: /not as a VNF manager does. Check --url/,
      [`vim list --url ${stack.api.url.replace('http', 'https')}`]: /Begin --url with http:/,
      'alarm list --url 127.0.0.1': /not the address of a VNF manager/,
      'vnf show nobody': /There is no VNF nobody. See: vnfm vnf list/,
      [`vnf deploy ${EXAMPLE} --param-file ${saved('p.yaml', 'A: 1\nPASSWORD: "hunter2\n')}`]: /not valid .* line \d/,
    };
    await Promise.all(
      Object.entries(cases).map(async ([words, message]) =>
        expect(await vnfm.refused(words))
          .to.match(message)
          .and.match(/^vnfm: .*\n$/)
          .and.not.include('hunter2'),
      ),
    );
    stranger.close();
    const [command, subcommand] = await Promise.all([vnfm.refused('vnf deplyo x'), vnfm.refused('agent lits')]);
    expect(command).to.include('Did you mean deploy?');
    expect(subcommand).to.include("unknown command 'lits'");
  });

  it('keeps control characters from the terminal, and refuses a name that two VNFs have', async () => {
    const name = "it's,(a)\x1b[2J\x9b\u202e\nb";
    const id = await web(stack, name);
    const [list, shown, json, slip] = await Promise.all([
      vnfm.ok('op list'),
      vnfm.ok(['vnf', 'show', name]),
      vnfm.json('vnf list'),
      vnfm.refused(['vnf', 'x\x1b[2J']),
    ]);
    expect(list).to.include("it's,(a)?[2J???b");
    expect(shown).to.include(id);
    expect(json[0].vnfInstanceName).to.equal(name);
    expect(slip).to.include('x?[2J');

    const twin = await stack.api.create(WEB, { vnfInstanceName: name });
    expect(await vnfm.refused(['vnf', 'terminate', name, '--yes'])).to.include(`${id}, ${twin}`);
  });

  it('tells a missing login from a wrong one, and takes the secret from a file or the environment', async () => {
    await stack.restart({ 'security.user.name': 'ops', 'security.user.password': 'a-long-secret' });
    const printed = saved('sandbox.json', JSON.stringify({ vimConnectionInfo: [stack.sandbox.connection] }));
    const [none, wrong, secretless, fromFile, fromEnv] = await Promise.all([
      vnfm.refused('vim list'),
      vnfm.refused('vim list --client ops', { VNFM_CLIENT_SECRET: 'wrong' }),
      vnfm.refused('vim list --client ops'),
      vnfm.ok(`vim show lab --client ops --secret-file ${saved('secret', 'a-long-secret\r\n')}`),
      vnfm.ok(`vim add second --file ${printed} --json`, {
        VNFM_CLIENT_ID: 'ops',
        VNFM_CLIENT_SECRET: 'a-long-secret',
      }),
    ]);
    expect(none).to.include('needs a login. Give --client');
    expect(wrong).to.include('refused the login of client ops');
    expect(secretless).to.include('set VNFM_CLIENT_SECRET');
    expect(fromFile)
      .to.match(/username +vnfm/)
      .and.not.include('lab-password');
    expect(JSON.parse(fromEnv)).to.include({ id: 'second', vimType: 'OPENSTACK_V3' });
  });
});

describe('a parameter file', () => {
  const read = (text: string | Buffer) => readParamFile(saved('params', text));

  it('is YAML, JSON or KEY=VALUE lines, and keeps text as it is written', async () => {
    const texts = [
      '---\nA: 1.10 # old\nB: [x, ü]\nC: a#b=c\n',
      '\uFEFF{\r\n\t"A": 1.10, "B": ["x", "ü"], "C": "a#b=c"\r\n}',
      `# Site\nexport A='1.10' # old\n\nB = ["x","ü"]\nC=a#b=c`,
      Buffer.from('additionalParams:\n  A: 1.10\n  B: [x, ü]\n  C: a#b=c', 'latin1'),
    ];
    for (const text of texts) expect(await read(text)).to.deep.equal({ A: '1.10', B: ['x', 'ü'], C: 'a#b=c' });
  });

  it('is refused, without being quoted, where it could be misread', async () => {
    const cases: [string, RegExp][] = [
      ['', /is empty/],
      ['- hunter2', /does not give names/],
      ['A:hunter2', /does not give names/],
      ['A=1\nhunter2', /no KEY=VALUE at line 2/],
      ['A=1\nA=hunter2', /second time at line 2/],
      ['{"A": 1,\n"A": "hunter2"}', /second time at line 2/],
      ['A="hunter2', /not closed at line 1/],
      ['{“A”: “hunter2”}', /curly quotes/],
      ['A: 1\nB:\u00a0hunter2\nC: 2', /no-break space at line 2/],
      ['{A=hunter2}', /has a name with =/],
      ['A: 1\n---\nA: hunter2', /several documents/],
      ['flavourId: x\nadditionalParams: {A: hunter2}', /Give it as --request/],
    ];
    for (const [text, message] of cases)
      expect((await read(text).catch((error) => error)).message, text)
        .to.match(message)
        .and.not.include('hunter2');
  });
});

describe('--network and --address', () => {
  const cps = ['web_mgmt', 'db_mgmt', 'web_data'];
  const addressed = (address: string) => linksOf({ network: ['data=net'], address: [`data=${address}`] }, cps);

  it('take a range, and both IP versions', () => {
    expect(addressed('10.0.0.5-10.0.0.9,fd00::5')[0]).to.deep.nested.include({
      id: 'web_data',
      'extCps[0].cpConfig[0].cpProtocolData[0].ipOverEthernet.ipAddresses': [
        { type: 'IPV4', addressRange: { minAddress: '10.0.0.5', maxAddress: '10.0.0.9' } },
        { type: 'IPV6', fixedAddresses: ['fd00::5'] },
      ],
    });
  });

  it('guess nothing', () => {
    expect(() => linksOf({ network: ['mgmt=net'] }, cps)).to.throw('several connection points: web_mgmt, db_mgmt');
    expect(() => linksOf({ network: ['data=a', 'web_data=b'] }, cps)).to.throw('twice');
    expect(() => linksOf({ address: ['data=10.0.0.5'] }, cps)).to.throw('Add --network web_data=NETWORK');
    expect(() => addressed('10.0.0.5/24')).to.throw('without a prefix length');
  });
});

describe('--help', () => {
  it('has examples for each command, which use only its own flags', () => {
    const groups = [vnfCommand, opCommand, packageCommand, vimCommand, alarmCommand, subscriptionCommand];
    for (const group of [...groups, agentCommand, monitoringCommand].map((make) => make())) {
      for (const command of group.commands) {
        let help = '';
        command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
        const [, examples] = help.split('Examples:');
        expect(examples, `${group.name()} ${command.name()}`).to.include(`vnfm ${group.name()} `);
        expect(command.options.map(({ long }) => long)).to.include.members([...new Set(examples!.match(/--[a-z-]+/g))]);
      }
    }
  });
});
