import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { loadSettings, variableOf, type SettingsSources } from '../../src/cli/load-settings.js';
import { isProblem } from '../../src/schemas/errors.js';
import { Settings } from '../../src/schemas/settings.js';

describe('loading settings', () => {
  let folder: string;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'vnfm-settings-'))));
  after(() => rmSync(folder, { recursive: true }));

  function saved(name: string, content: string | Buffer): string {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }
  const yaml = (content: string | Buffer) => ({ file: saved('vnfm.yaml', content) });
  const properties = (content: string | Buffer) => ({ file: saved('vnfm.properties', content) });
  const load = (sources: Partial<SettingsSources>) => loadSettings({ env: {}, flags: {}, ...sources });

  function refusal(sources: Partial<SettingsSources>): string {
    try {
      load(sources);
    } catch (error) {
      if (isProblem(error, 'InvalidSetup')) return error.message;
      throw error;
    }
    return expect.fail('The settings were accepted.');
  }

  it('lets a flag beat a variable, and a variable beat the file', () => {
    const { settings, warnings } = load({
      ...yaml('server:\n  port: 1\n  role: api\nlog.level: debug\n'),
      env: { VNFM_SERVER_PORT: '2', VNFM_SERVER_ROLE: 'worker', VNFM_LOG_LEVEL: '', PATH: '/bin' },
      flags: { 'server.port': '3', 'server.role': undefined },
    });
    expect(settings).to.include({ 'server.port': 3, 'server.role': 'worker', 'log.level': 'debug' });
    expect(warnings).to.deep.equal([]);
  });

  it('gives every setting a variable of its own', () => {
    for (const key of Object.keys(Settings.shape)) {
      const message = refusal({ env: { [variableOf(key)]: '\uFFFD' } });
      expect(message).to.include(`The setting ${key}, from the variable ${variableOf(key)},`);
    }
  });

  it('reads variables with or without underscores inside a word', () => {
    const env = { VNFM_PLACEMENT_SOFT_AFFINITY: 'true', VNFM_NFVO_CLIENT_ID: 'me', VNFM_NFVO_APIROOT: 'nfvo:80' };
    const expected = { 'placement.softAffinity': true, 'nfvo.clientID': 'me', 'nfvo.apiRoot': 'nfvo:80' };
    expect(load({ env }).settings).to.include(expected);
  });

  it('prefers the usual spelling of a variable, and says so', () => {
    const { settings, warnings } = load({ env: { VNFM_NFVO_API_ROOT: 'a', VNFM_NFVO_APIROOT: 'b' } });
    expect(settings['nfvo.apiRoot']).to.equal('a');
    expect(warnings.join()).to.include('VNFM_NFVO_APIROOT is ignored');
  });

  it('keeps a password as it was typed', () => {
    for (const password of ['0123', '1.10', '1e3', '0x1F', 'true', '12:30', 'a=b#c']) {
      expect(load(yaml(`nfvo:\n  password: ${password}`)).settings['nfvo.password']).to.equal(password);
      expect(load(properties(`nfvo.password=${password}`)).settings['nfvo.password']).to.equal(password);
    }
  });

  it('reads a file however an editor saved it', () => {
    const encodings = [
      (text: string) => `\uFEFF${text}`,
      (text: string) => text.replaceAll('\n', ' \r\n'),
      (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
      (text: string) => Buffer.from(text, 'utf16le'),
      (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
      (text: string) => text.replaceAll(' ', '\u00A0'),
    ];
    for (const encode of encodings) {
      for (const source of [
        yaml(encode('nfvo:\n  username: rené\nserver.port: 9\n')),
        properties(encode('nfvo.username=rené\nserver.port=9\n')),
      ]) {
        expect(load(source).settings).to.include({ 'nfvo.userName': 'rené', 'server.port': 9 });
      }
    }
  });

  it('takes an empty file, or one of comments and empty sections, for the defaults', () => {
    for (const content of ['', '# nothing\n', '---\n', 'nfvo:\n  # apiRoot: x\n']) {
      expect(load(yaml(content))).to.deep.equal({ settings: Settings.parse({}), warnings: [], origins: {} });
    }
  });

  it('tells the format from the content when the name does not', () => {
    expect(load({ file: saved('a.conf', '# a: b\nserver.port = 7') }).settings['server.port']).to.equal(7);
    expect(load({ file: saved('b.conf', 'server:\n  port: 8') }).settings['server.port']).to.equal(8);
  });

  it('warns of unknown keys and variables, and names the likely one', () => {
    const { warnings } = load({ ...properties('server.prot=1\nspring.banner=off'), env: { VNFM_EGRES_ALLOW: 'x' } });
    expect(warnings).to.have.length(3);
    expect(warnings[0]).to.match(/server\.prot.*Did you mean server\.port\?/);
    expect(warnings[1]).to.match(/spring\.banner, which is ignored\.$/);
    expect(warnings[2]).to.include('Did you mean VNFM_EGRESS_ALLOW?');
  });

  it('warns that quotes and spaces are part of a password', () => {
    const { settings, warnings } = load(properties('nfvo.password="abc" '));
    expect(settings['nfvo.password']).to.equal('"abc" ');
    expect(warnings.join()).to.include('quotes').and.include('white space').and.not.include('abc');
  });

  it('names every wrong value and where it came from', () => {
    const source = yaml('server.role: boss');
    const message = refusal({ ...source, env: { VNFM_EGRESS_ALLOW: '::1/128,lan' }, flags: { 'server.port': 'x' } });
    expect(message).to.include(`server.role, from ${source.file}`).and.include('"worker"');
    expect(message).to.include('egress.allow, from the variable VNFM_EGRESS_ALLOW, has a wrong value');
    expect(message)
      .to.include('server.port, from the command line')
      .and.match(/expected (a )?number/);
  });

  it('never shows a secret', () => {
    expect(refusal({ env: { VNFM_ENCRYPTION_KEY: 'hunter2' } }))
      .to.include('32')
      .and.not.include('hunter2');
    expect(refusal({ env: { VNFM_NFVO_TOKEN_ENDPOINT: 'ftp://u:hunter2@h' } })).not.to.include('hunter');
    for (const typed of ['*hunter2', '!hunter2 x', '{hunter2}', '[hunter2]', '"hunter2', 'hunter2: x']) {
      expect(refusal(yaml(`nfvo:\n  password: ${typed}\n`)), typed).not.to.include('hunter');
    }
  });

  it('reads egress.allow as a list or as text', () => {
    const sources = [
      () => yaml('egress:\n  allow:\n    - 127.0.0.0/8\n    - ::1/128'),
      () => properties('egress.allow[0]=127.0.0.0/8\negress.allow[1]=::1/128'),
      () => ({ env: { VNFM_EGRESS_ALLOW: '127.0.0.0/8, ::1/128' } }),
    ];
    for (const source of sources) {
      expect(load(source()).settings['egress.allow']).to.deep.equal(['127.0.0.0/8', '::1/128']);
    }
  });

  it('never takes an empty egress.allow for "allow all"', () => {
    for (const source of [
      yaml('egress:\n  allow:\n'),
      properties('egress.allow='),
      { env: { VNFM_EGRESS_ALLOW: '' } },
    ]) {
      expect(refusal(source)).to.match(/egress\.allow.* is empty\. List the CIDRs/);
    }
    const { settings, warnings } = load(yaml('egress.allow: []'));
    expect(settings['egress.allow']).to.deep.equal([]);
    expect(warnings.join()).to.include('every outbound request will be refused');
  });

  it('explains a file that it cannot read', () => {
    expect(refusal({ file: join(folder, 'absent.yaml') }))
      .to.include('absent.yaml')
      .and.include('--config');
    expect(refusal(yaml('server:\n\tport: 1'))).to.include('line 2');
    expect(refusal(yaml('server.port=1'))).to.include('.properties');
    expect(refusal(yaml('a: &a\n  b: *a'))).to.include('aliases');
    expect(refusal(properties(Buffer.from('nfvo.userName=rené', 'latin1')))).to.include('Save it as UTF-8');
  });
});
