import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { until } from '../../support/wait.js';

export const REGION = 'us-east-1';
const VERSION = '5.2.7';
const VENV = fileURLToPath(new URL(`../../../.cache/moto-${VERSION}`, import.meta.url));

export interface Reply {
  status: number;
  xml: string;
}

/** Makes one call, whose parameters are those of EC2's query protocol. */
export type Call = (params: Record<string, string>) => Promise<Reply>;

async function install() {
  const done = `${VENV}/installed`;
  if (existsSync(done)) return;
  const run = promisify(execFile);
  rmSync(VENV, { recursive: true, force: true });
  await run('python3', ['-m', 'venv', VENV]);
  const flags = ['--quiet', '--no-compile', '--disable-pip-version-check'];
  await run(`${VENV}/bin/python`, ['-m', 'pip', 'install', ...flags, `moto[server]==${VERSION}`]);
  writeFileSync(done, '');
}

/** moto's server on a free port of 127.0.0.1. It is installed first, if need be. */
export async function startMoto() {
  await install();
  const env = {
    PATH: process.env.PATH,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    MOTO_ENABLE_AMI_VALIDATION: '1',
    MOTO_EC2_ENABLE_INSTANCE_TYPE_VALIDATION: '1',
    MOTO_EC2_LOAD_DEFAULT_AMIS: 'false',
  };
  const args = ['-m', 'moto.server', '-H', '127.0.0.1', '-p', '0'];
  const child = spawn(`${VENV}/bin/python`, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = () => void child.kill('SIGKILL');
  process.once('exit', kill);
  const exited = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
  const address = () => {
    if (child.exitCode !== null) throw new Error(`moto did not start: ${log}`);
    return /http:\/\/127\.0\.0\.1:\d+/.exec(log)?.[0];
  };
  const url = await until(() => `moto to start: ${log}`, address, 300);

  const call: Call = async (params) => {
    // moto reads the service and the region from this header, and checks nothing.
    const headers = { authorization: `AWS4-HMAC-SHA256 Credential=dummy/20260101/${REGION}/ec2/aws4_request` };
    const body = new URLSearchParams({ Version: '2016-11-15', ...params });
    const response = await fetch(url, { method: 'POST', headers, body });
    return { status: response.status, xml: await response.text() };
  };
  const stop = async () => {
    process.off('exit', kill);
    kill();
    await exited;
  };
  return { call, stop };
}
