import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, Problem } from '../../schemas/errors.js';
import { findBinary, type Binary, type Program } from './binary.js';
import { startChild, type Child, type Ending } from './child.js';
import { flush, readRecord, writeDurably } from './files.js';
import { endOrphan } from './pid-file.js';
import { claimPort, type PortClaim } from './ports.js';

export interface EmbeddedOptions {
  /** A folder that this process has opened, and so locked, with `openDataFolder`. */
  dataDir: string;
  /** The user's choice of program. */
  binary?: string;
  /** Takes progress for the user to read. */
  report: (line: string) => void;
}

export interface EmbeddedServer {
  /** Resolves, with an explanation, only if the server dies without `stop`. */
  exited: Promise<string>;
  stop(): Promise<void>;
}

export interface LaunchContext {
  binary: Binary;
  /** The server's own subfolder of the data folder, and its working directory. */
  home: string;
  isFirstStart: boolean;
  port: (preferred?: number) => Promise<number>;
  report: EmbeddedOptions['report'];
}

/** One try at running a server. */
export interface Launch<Endpoints> {
  args: string[];
  env: NodeJS.ProcessEnv;
  endpoints: Endpoints;
  /** Moves the server towards being usable, and throws while it is not. It is called until it succeeds. */
  prepare(): Promise<void>;
}

interface ServerKind<Endpoints> {
  /** Names the subfolder, the pid file and the log. */
  name: string;
  program: Program;
  launch(context: LaunchContext): Promise<Launch<Endpoints>>;
  /** The cause and cure of a death that the output shows, if it is a known one. */
  diagnose(output: string): string | undefined;
}

const START_TIMEOUT_SECONDS = 120;
const PORT_ATTEMPTS = 3;

/** Starts a server on its files in the data folder, and resolves when it is usable. */
export async function startServer<Endpoints>(
  kind: ServerKind<Endpoints>,
  options: EmbeddedOptions,
): Promise<Endpoints & EmbeddedServer> {
  const { title } = kind.program;
  const paths = pathsOf(kind.name, resolve(options.dataDir));
  await mkdir(paths.dataDir, { recursive: true, mode: 0o700 });
  const orphan = await endOrphan(paths.pidFile);
  if (orphan) options.report(`Replacing the ${title} server (pid ${orphan}) that an earlier run left behind.`);
  const binary = await findBinary(kind.program, { ...options, lastMajor: await lastMajorOf(paths) });
  const explain = ({ how, output }: Ending): string =>
    [`The embedded ${title} server ${how}.`, kind.diagnose(output), `Its log is ${paths.logFile}.`]
      .filter(Boolean)
      .join(' ');

  for (let attempt = 1; ; attempt++) {
    const outcome = await tryToStart(kind, { binary, report: options.report }, paths);
    if ('child' in outcome) return { ...outcome.endpoints, ...supervise(outcome.child, explain) };
    // Another program can take a port between our look and the child's bind.
    if (attempt < PORT_ATTEMPTS && /address already in use/i.test(outcome.output)) continue;
    throw new Problem('InvalidSetup', `${explain(outcome)} ${kind.program.alternative}`);
  }
}

type Paths = Record<'dataDir' | 'home' | 'unfinished' | 'versionFile' | 'pidFile' | 'logFile', string>;

function pathsOf(name: string, dataDir: string): Paths {
  return {
    dataDir,
    home: join(dataDir, name),
    unfinished: join(dataDir, `${name}.unfinished`),
    versionFile: join(dataDir, name, 'version.json'),
    pidFile: join(dataDir, `${name}.pid`),
    logFile: join(dataDir, 'logs', `${name}.log`),
  };
}

/** The major version that last ran on the server's files. */
async function lastMajorOf({ versionFile }: Paths): Promise<number | undefined> {
  const major = (await readRecord(versionFile))?.major;
  return typeof major === 'number' ? major : undefined;
}

async function tryToStart<Endpoints>(
  kind: ServerKind<Endpoints>,
  { binary, report }: Pick<LaunchContext, 'binary' | 'report'>,
  paths: Paths,
): Promise<{ child: Child; endpoints: Endpoints } | Ending> {
  const claims: PortClaim[] = [];
  const port = async (preferred?: number): Promise<number> => {
    const claim = await claimPort(preferred);
    claims.push(claim);
    return claim.port;
  };
  let child: Child | undefined;
  try {
    const isFirstStart = await prepareHome(paths);
    const launch = await kind.launch({ binary, home: paths.home, isFirstStart, port, report });
    child = await startChild({ ...paths, binary: binary.path, args: launch.args, env: launch.env, cwd: paths.home });
    const failure = await untilUsable(launch, child);
    if (failure) return failure;
    if ((await lastMajorOf(paths)) !== binary.major)
      await writeDurably(paths.versionFile, `${JSON.stringify({ major: binary.major })}\n`);
    if (isFirstStart) {
      await rm(paths.unfinished);
      await flush(paths.dataDir);
    }
    return { child, endpoints: launch.endpoints };
  } catch (error) {
    await child?.kill();
    throw error;
  } finally {
    for (const claim of claims) claim.release();
  }
}

/**
 * Neither server recovers from a kill while it lays out its files. A marker stands from before the first file until the
 * server is first handed out, so files beside a marker hold nothing of value. Says whether this is the first start.
 */
async function prepareHome({ home, unfinished }: Paths): Promise<boolean> {
  if (existsSync(home) && !existsSync(unfinished)) return false;
  await writeDurably(unfinished, 'The first start has not finished. The next start begins it again.\n');
  await rm(home, { recursive: true, force: true });
  await mkdir(home, { mode: 0o700 });
  return true;
}

async function untilUsable(launch: Launch<unknown>, child: Child): Promise<Ending | undefined> {
  const deadline = Date.now() + START_TIMEOUT_SECONDS * 1000;
  for (;;) {
    try {
      return await Promise.race([child.ended, launch.prepare().then(() => undefined)]);
    } catch (error) {
      if (Date.now() > deadline) {
        await child.kill();
        const how = `was not usable after ${START_TIMEOUT_SECONDS} s (${messageOf(error)})`;
        return { ...(await child.ended), how };
      }
    }
    const ending = await Promise.race([child.ended, sleep(50, undefined)]);
    if (ending) return ending;
  }
}

function supervise(child: Child, explain: (ending: Ending) => string): EmbeddedServer {
  let stopping: Promise<void> | undefined;
  return {
    exited: new Promise((tell) => {
      void child.ended.then((ending) => {
        if (!stopping) tell(explain(ending));
      });
    }),
    stop: () => (stopping ??= child.stop()),
  };
}
