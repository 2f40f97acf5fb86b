import { realpathSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { DEFAULT_URL, quoted } from '../remote.js';
import { INSTANCES } from '../remote/api.js';
import { SANDBOX_PORT } from '../sandbox-command.js';
import type { Server } from '../server/server.js';
import { EXAMPLE, FIRST_VM, NAME, VIM } from './story.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));

/** The demo's last words: where things are, and what to try next. */
export function invitation({ url, temporalUi }: Server, { port }: Sandbox): string {
  const setUp = [
    ...(isInstalled() ? [] : [`alias vnfm=${quoted(`node ${quoted(MAIN)}`)}`]),
    ...(url === DEFAULT_URL ? [] : [`export VNFM_URL=${url}`]),
  ];
  const sandbox = port === SANDBOX_PORT ? 'sandbox' : `sandbox --port ${port}`;
  const near = relative('.', EXAMPLE);
  const example = quoted(near.startsWith('..') ? EXAMPLE : near);
  return `
  Console      ${url}/console
  API          ${url}${INSTANCES}
  Temporal UI  ${temporalUi ?? 'that of TEMPORAL_ADDRESS'}

In another terminal, read the VNF, add a VM, or deploy a second one:

${setUp.map((line) => `  ${line}\n`).join('')}  vnfm vnf show ${NAME}
  vnfm vnf scale ${NAME} out
  vnfm vnf deploy ${example} --name shop --vim ${VIM} --network web_mgmt=mgmt

Or break a VM, or put load on it, and watch here what the manager does about it:

  vnfm ${sandbox} break ${FIRST_VM}
  vnfm ${sandbox} load ${FIRST_VM}

The demo keeps to this machine. For your own VNF on your own cloud, stop it, and then:

  vnfm serve${url === DEFAULT_URL ? '' : ` --port ${new URL(url).port}`}
  vnfm vim add lab --cloud NAME_IN_CLOUDS_YAML
  vnfm vnf deploy ./my-vnf --vim lab --network mgmt=NETWORK

Serving. Ctrl-C stops everything; the next start finds the same VNF.`;
}

/** Whether `vnfm` in another terminal is this program. npm adds folders of its own to the PATH of what it runs. */
function isInstalled(): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  return folders.some((folder) => {
    try {
      return realpathSync(join(folder, 'vnfm')) === MAIN;
    } catch {
      return false;
    }
  });
}
