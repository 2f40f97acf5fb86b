/** No test starts a container. These check the files, and run the image's own steps without an engine. */
import { rejects } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { expect } from 'chai';
import { loadSettings } from '../../src/cli/load-settings.js';
import { fping } from '../../src/monitoring/agent/probes/ping-programs.js';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { Client } from '../support/client.js';
import { CHECKOUT, run, userEnvironment } from '../support/installed.js';
import { freePort } from '../support/server-process.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { programOrSkip } from './programs.js';

/** A copy of docker/, without any .env of the developer's. */
function dockerFolder() {
  const folder = join(scratchFolder(), 'docker');
  cpSync(join(CHECKOUT, 'docker'), folder, { recursive: true, filter: (path) => basename(path) !== '.env' });
  return folder;
}

const secretsIn = (folder: string) => readFileSync(join(folder, '.env'), 'utf8').match(/(?<==).*/g)!;

describe('the compose file', () => {
  const config = async (context: Mocha.Context, folder: string) => {
    const compose = await programOrSkip(context, 'docker-compose');
    const { stdout, stderr } = await run(folder, compose, ['config', '--format', 'json'], { HOME: folder });
    expect(stderr).to.equal('');
    return JSON.parse(stdout).services as Record<string, any>;
  };

  it('gets new private secrets from make-env.sh, which never replaces them', async () => {
    const folders = [dockerFolder(), dockerFolder()];
    for (const folder of folders) await run(CHECKOUT, join(folder, 'make-env.sh'), []);
    const secrets = folders.flatMap(secretsIn);
    expect(new Set(secrets.filter((secret) => /^[\da-f]{48}$/.test(secret))).size).to.equal(12);
    expect(statSync(join(folders[0]!, '.env')).mode & 0o777).to.equal(0o600);
    await rejects(run(folders[0]!, './make-env.sh', []), /exists/);
    expect(folders.flatMap(secretsIn)).to.deep.equal(secrets);
  });

  it('is refused without its secrets', async function () {
    await programOrSkip(this, 'docker-compose');
    await rejects(config(this, dockerFolder()), /run make-env\.sh/);
  });

  it('has health checks, no password of its own, ports on loopback only, and settings that the server takes', async function () {
    const folder = dockerFolder();
    await run(folder, './make-env.sh', []);
    const services = await config(this, folder);

    for (const [name, service] of Object.entries(services)) {
      const { environment = {}, ports = [], volumes = [] } = service;
      // The image has its own.
      if (service.restart !== 'no' && !service.build) expect(service.healthcheck?.test, name).to.be.an('array');
      if (!service.build) expect(service.image, name).to.match(/:\d/);
      for (const { host_ip } of ports) expect(host_ip, name).to.equal('127.0.0.1');
      for (const { type, source } of volumes) expect(type !== 'bind' || existsSync(source), source).to.equal(true);
      for (const [variable, value] of Object.entries<string>(environment)) {
        if (!/PASSWORD|PWD|KEY|MONGODB_URI/.test(variable)) continue;
        expect(value, `${variable} of ${name}`).to.contain.oneOf(secretsIn(folder));
      }
    }
    for (const role of ['api', 'worker']) {
      const { environment: env, command, deploy, build } = services[role];
      const { settings, warnings } = loadSettings({ env, flags: {} });
      expect(warnings).to.deep.equal([]);
      expect(settings['security.user.password']).to.have.length(48);
      expect([command, deploy.replicas]).to.deep.equal([['serve', '--role', role], 2]);
      expect(resolve(build.context, build.dockerfile)).to.equal(join(folder, 'Dockerfile'));
    }
  });
});

describe('the image', function () {
  this.timeout(600_000);

  /** Each stage's instructions, as [NAME, the rest]. */
  const [building = [], final = []] = readFileSync(join(CHECKOUT, 'docker/Dockerfile'), 'utf8')
    .replaceAll('\\\n', ' ')
    .split(/^FROM .*/m)
    .slice(1)
    .map((stage) => [...stage.matchAll(/^([A-Z]+) (.*)/gm)].map(([, name, rest]) => [name!, rest!] as const));
  const argumentOf = (name: string) => final.findLast((instruction) => instruction[0] === name)![1];

  function copy(from: string, to: string, instruction: string) {
    const paths = instruction.replace('--from=build ', '').replaceAll('/app/', '').split(' ');
    const target = paths.pop()!;
    for (const path of paths) {
      const destination = join(to, target, target.endsWith('/') && path !== '.' ? path : '');
      cpSync(join(from, path), destination, { recursive: true, verbatimSymlinks: true });
    }
  }

  /** All but the final stage's RUN, which installs Debian's packages. Returns what stands for /app. */
  async function build() {
    const [context, stage, app] = ['context', 'stage', 'app'].map((name) => join(scratchFolder(), name));
    const allowed = readFileSync(join(CHECKOUT, '.dockerignore'), 'utf8').match(/(?<=^!).*/gm)!;
    for (const folder of [context!, stage!, app!]) mkdirSync(folder);
    copy(CHECKOUT, context!, `${allowed.filter((name) => existsSync(join(CHECKOUT, name))).join(' ')} ./`);
    const env = { ...userEnvironment(), npm_config_prefer_offline: 'true' };
    for (const [name, rest] of building) {
      if (name === 'COPY') copy(context!, stage!, rest);
      if (name === 'RUN') await run(stage!, 'sh', ['-c', rest], env);
    }
    for (const [name, rest] of final) if (name === 'COPY') copy(stage!, app!, rest);
    return app!;
  }

  it('can probe by ICMP as the worker does: without root or any capability', async function () {
    if (process.getuid?.() !== 0 || !existsSync('/usr/bin/fping')) {
      this.runnable().title += ' (skipped: it needs root and fping)';
      this.skip();
    }
    const folder = scratchFolder();
    chmodSync(folder, 0o755);
    cpSync('/usr/bin/fping', join(folder, 'copy'));
    // In a network namespace of its own, which has loopback alone.
    const allow = 'ip link set lo up && echo 1000 1000 > /proc/sys/net/ipv4/ping_group_range';
    const demote = 'setpriv --reuid 1000 --regid 1000 --clear-groups --no-new-privs --bounding-set -all';
    const script = `#!/bin/sh\nexec unshare --net sh -c '${allow} && exec ${demote} ${folder}/copy "$@"' sh "$@"\n`;
    writeFileSync(join(folder, 'fping'), script, { mode: 0o755 });
    const shell = { env: { PATH: `${folder}:${process.env.PATH}` }, signal: new AbortController().signal };
    for (const [address, family] of [
      ['127.0.0.1', 4],
      ['::1', 6],
    ] as const)
      expect((await fping([address], family, 2000, shell))!(address)).to.deep.equal({ kind: 'answer' });
  });

  it('is built by its own steps, and its API and worker turn healthy and deploy a VNF', async function () {
    if (process.platform !== 'linux') {
      this.runnable().title += ' (skipped: the steps are for Linux)';
      this.skip();
    }
    expect(argumentOf('USER')).to.match(/^[1-9]\d*:/);
    const app = await build();
    expect(readdirSync(join(app, 'node_modules'))).not.to.include.oneOf(['typescript', 'mocha']);
    expect(readdirSync(join(app, 'node_modules/@temporalio/core-bridge/releases'))).to.have.length(1);

    const { mongoUri, temporalEnv } = await sharedBackends();
    const name = `test-${randomUUID()}`;
    const [program, ...check] = JSON.parse(argumentOf('HEALTHCHECK').replace(/.* CMD /, ''));
    const stops: (() => Promise<unknown>)[] = [];
    const container = async (role: string) => {
      const port = await freePort();
      const env = {
        ...userEnvironment(),
        ...Object.fromEntries(
          argumentOf('ENV')
            .split(' ')
            .map((pair) => pair.split('=')),
        ),
        ...temporalEnv,
        ...{ VNFM_DATA_DIR: scratchFolder(), VNFM_SERVER_HOST: '127.0.0.1', VNFM_SERVER_PORT: String(port) },
        ...{ VNFM_TEMPORAL_TASK_QUEUE: name, VNFM_ENCRYPTION_KEY: name },
        MONGODB_URI: Object.assign(new URL(mongoUri), { pathname: `/${name}` }).href,
      };
      const child = spawn(join(app, 'dist/cli/main.js'), ['serve', '--role', role], { cwd: app, env });
      let output = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
      const exited = once(child, 'exit');
      stops.push(() => (child.kill('SIGTERM'), exited));
      await until(
        () => `the ${role} to start: ${output}`,
        () => output.includes('is ready'),
      );
      return { url: `http://127.0.0.1:${port}`, checkHealth: () => run(app, program, check, env) };
    };

    const sandbox = await startSandbox({ buildMs: 5 });
    let endings;
    try {
      const front = await container('api');
      await rejects(front.checkHealth(), /Command failed/, 'without a worker');
      const worker = await container('worker');
      const api = new Client(front.url);
      await api.onboard(await webPackage());
      await api.run(await api.create(WEB), 'instantiate', webRequest(sandbox.connection));
      await Promise.all([front.checkHealth(), worker.checkHealth()]);
    } finally {
      endings = await Promise.all(stops.map((stop) => stop()));
      await sandbox.close();
    }
    expect(endings).to.deep.equal([
      [0, null],
      [0, null],
    ]);
  });
});
