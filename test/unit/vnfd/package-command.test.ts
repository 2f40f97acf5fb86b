import { mock } from 'node:test';
import { expect } from 'chai';
import { packageCommand } from '../../../src/cli/package-command.js';
import { EXAMPLE } from './descriptors.js';

async function check(...args: string[]): Promise<{ out: string; err: string; exitCode: number }> {
  const result = { out: '', err: '' };
  mock.method(console, 'log', (text: string) => (result.out += text));
  mock.method(console, 'error', (text: string) => (result.err += text));
  try {
    await packageCommand().parseAsync(['check', ...args], { from: 'user' });
    return { ...result, exitCode: Number(process.exitCode ?? 0) };
  } finally {
    mock.restoreAll();
    process.exitCode = undefined;
  }
}

describe('vnfm package check', () => {
  it('describes a package to a person', async () => {
    const { out, exitCode } = await check(EXAMPLE);
    expect(exitCode).to.equal(0);
    for (const words of ['example-web-vnf', 'web: 1 to 4', 'small (default): 1 web, 1 db', 'web_tier', 'web_mgmt']) {
      expect(out).to.include(words);
    }
  });

  it('describes it to a program', async () => {
    expect(JSON.parse((await check(EXAMPLE, '--json')).out)).to.deep.nested.include({
      vnfdId: 'example-web-vnf',
      warnings: [],
      'flavours[0].flavourId': 'default',
      'flavours[0].vdus': { web: { min: 1, max: 4 }, db: { min: 1, max: 1 } },
    });
  });

  it('demands a signature if asked to', async () => {
    const { err, exitCode } = await check(EXAMPLE, '--require-signature');
    expect(exitCode).to.equal(1);
    expect(err).to.include('is not signed');
  });

  it('exits 1 on a refusal, which is JSON too if asked', async () => {
    const text = await check(`${EXAMPLE}/gone`);
    const json = await check(`${EXAMPLE}/gone`, '--json');
    expect([text.exitCode, json.exitCode]).to.deep.equal([1, 1]);
    expect(text.err).to.include('no such file or folder');
    expect(JSON.parse(json.out)).to.include({ title: 'InvalidPackage' }).and.to.have.property('faults').with.length(1);
  });
});
