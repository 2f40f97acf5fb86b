import { randomInt } from 'node:crypto';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startSandbox, type Sandbox } from '../../sandbox/sandbox.js';
import { Problem } from '../../schemas/errors.js';
import { openDataFolder } from '../data-folder.js';
import { Remote } from '../remote.js';
import { launch, serveUntilDeath, settingsOf, supervised, type ServerFlags } from '../server/launch.js';
import { SANDBOX_PORT } from '../sandbox-command.js';
import { invitation } from './invitation.js';
import { Reactions } from './reactions.js';
import { deploy, liveOut } from './story.js';

export interface DemoFlags extends Pick<ServerFlags, 'data' | 'port'> {
  once?: boolean;
}

/** Slow enough to watch. */
const BUILD_MS = 600;

export function demo({ once = false, data, port }: DemoFlags): Promise<void> {
  return supervised(async (teardown) => {
    const scratch = once && data === undefined ? await mkdtemp(join(tmpdir(), 'vnfm-demo-')) : undefined;
    if (scratch) teardown.add(() => rm(scratch, { recursive: true, force: true }));
    const defaults = { VNFM_DATA_DIR: '.vnfm-demo', VNFM_LOG_LEVEL: 'warn', VNFM_EGRESS_ALLOW: '127.0.0.0/8,::1/128' };
    const given = settingsOf(
      { data: data ?? scratch, port: port ?? (once ? '0' : undefined), role: 'all' },
      { ...defaults, ...process.env },
    );
    const settings = { ...given, 'nfvo.apiRoot': undefined };

    const folder = await openDataFolder(settings['data.dir']);
    teardown.add(() => folder.release());
    const guestPort = await guestPortOf(folder.path);
    const sandbox = await startOwnSandbox(folder.path, guestPort, once || port !== undefined ? 0 : SANDBOX_PORT);
    teardown.add(() => sandbox.close());
    console.log(`• Started a simulated OpenStack at ${sandbox.url}`);
    const server = await launch(settings, process.env, folder, teardown);
    console.log('• Started Temporal, MongoDB and the VNF manager');

    const story = async (remote: Remote): Promise<void> => {
      const id = await deploy(remote, sandbox, guestPort);
      if (once) return liveOut(remote, sandbox, id);
      const reactions = await Reactions.from(remote, id);
      console.log(invitation(server, sandbox));
      await reactions.showAll();
    };
    await Promise.race([Remote.use({ url: server.url }, story), serveUntilDeath(server)]);
  });
}

/** Where the VMs answer probes. It is chosen once, since the VNF's inputs name it, and keeps two demos apart. */
async function guestPortOf(dataDir: string): Promise<number> {
  const file = join(dataDir, 'guests.port');
  const port = (await portIn(file)) || randomInt(20_000, 32_000);
  await writeFile(file, String(port));
  return port;
}

/** On the port of the last run if that is free, since the VNF's connection names it. */
async function startOwnSandbox(dataDir: string, guestPort: number, firstPort: number): Promise<Sandbox> {
  const portFile = join(dataDir, 'sandbox.port');
  const options = {
    stateDir: join(dataDir, 'sandbox'),
    buildMs: BUILD_MS,
    guests: { httpPort: guestPort, snmpPort: guestPort },
  };
  const port = (await portIn(portFile)) || firstPort;
  const sandbox = await startSandbox({ ...options, port }).catch((error: unknown) => {
    if ((error as { code?: string }).code === 'EADDRINUSE') return startSandbox(options);
    throw new Problem(
      'InvalidSetup',
      `The simulated cloud in ${options.stateDir} cannot start: ${String(error)}. Remove ${dataDir} to begin afresh.`,
    );
  });
  await writeFile(portFile, String(sandbox.port));
  return sandbox;
}

/** 0 if the file is missing. */
async function portIn(file: string): Promise<number> {
  return Number(await readFile(file, 'utf8').catch(() => '0'));
}
