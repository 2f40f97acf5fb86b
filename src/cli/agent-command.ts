import { readFileSync } from 'node:fs';
import { egressRule } from '../clients/http/egress.js';
import { Http } from '../clients/http/http.js';
import { startAgent } from '../monitoring/agent/agent.js';
import { httpLink } from '../monitoring/agent/http-link.js';
import { messageOf, Problem } from '../schemas/errors.js';
import { loadSettings } from './load-settings.js';
import { openLog } from './log.js';

export interface AgentFlags {
  name: string;
  url: string;
  secretFile?: string;
  config?: string;
}

/** Runs a distributed monitoring agent until it is told to stop. */
export async function agent({ name, url, secretFile, config }: AgentFlags): Promise<void> {
  const { VNFM_AGENT_SECRET: variable, ...env } = process.env;
  checkUrl(url);
  const secret = (secretFile === undefined ? variable : read(secretFile, '--secret-file'))?.trim();
  if (!secret) {
    throw new Problem('InvalidSetup', 'The agent has no secret. Give it in VNFM_AGENT_SECRET, or in a --secret-file.');
  }
  const { settings, warnings } = loadSettings({ file: config, env, flags: {} });
  for (const warning of warnings) console.error(`Warning: ${warning}`);

  const caFile = settings['certificate.caFile'];
  const allows = egressRule(settings['egress.allow']);
  const http = new Http(allows, {
    ca: caFile === undefined ? [] : [read(caFile, 'certificate.caFile')],
    verify: settings['certificate.validation'],
  });
  const log = openLog(settings, { agent: name });
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const running = startAgent({ link: httpLink(http, { url, name, secret }), allows, log });
  console.log(`The monitoring agent ${name} takes its work from ${url}. Ctrl-C stops it.`);
  await stopped;
  await running.stop();
  await http.close();
}

function checkUrl(text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.username + url.password + url.search + url.hash === '') return;
  const cure = 'Give one such as https://vnfm.example.com:8251, without credentials.';
  throw new Problem('InvalidSetup', `--url is not the root of a VNF manager. ${cure}`);
}

function read(file: string, origin: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new Problem('InvalidSetup', `${file} cannot be read (${messageOf(error)}). Correct ${origin}.`);
  }
}
