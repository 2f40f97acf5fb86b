import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Namespace } from './namespace.js';
import { until } from './wait.js';

export const COMMUNITY = 'lab-community';
/** A gauge that the test sets. */
export const GAUGE_OID = '1.3.6.1.4.1.8072.9999.9999.1.0';

const keys = { auth_password: 'lab-auth-password', priv_password: 'lab-priv-password' };
/** As the `property_list` of a collector. */
export const V3_USERS: Record<string, string>[] = [
  { user: 'sha-aes', ...keys },
  { user: 'sha256-aes256', auth_protocol: 'SHA-256', priv_protocol: 'AES-256', ...keys },
  { user: 'sha-aes256c', priv_protocol: 'AES256C', ...keys },
  { user: 'md5', auth_protocol: 'MD5', auth_password: keys.auth_password },
  { user: 'sha512', auth_protocol: 'SHA-512', auth_password: keys.auth_password },
];

export type Snmpd = Awaited<ReturnType<typeof startSnmpd>>;

/** Debian's snmpd on port 161 of every address in the namespace, with none of the machine's configuration. */
export async function startSnmpd(namespace: Namespace, gauge = 0) {
  const folder = mkdtempSync(join(tmpdir(), 'vnfm-snmpd-'));
  const file = (name: string) => join(folder, name);
  const setGauge = (value: number) => {
    writeFileSync(file('gauge.new'), `${GAUGE_OID}\ngauge\n${value}\n`);
    renameSync(file('gauge.new'), file('gauge'));
  };
  setGauge(gauge);
  mkdirSync(file('state'));
  // With `pass`, snmpd would keep each value for 30 s.
  const script = `while read -r verb; do
    case $verb in PING) echo PONG ;; get) read -r oid; cat ${file('gauge')} ;; *) read -r oid; echo NONE ;; esac
  done`;
  writeFileSync(file('gauge.sh'), script);
  const users = V3_USERS.flatMap(({ user, auth_protocol = 'SHA', priv_protocol = 'AES', priv_password }) => [
    `createUser ${user} ${auth_protocol} ${keys.auth_password} ${priv_password ? `${priv_protocol} ${priv_password}` : ''}`,
    `rouser ${user} ${priv_password ? 'priv' : 'auth'}`,
  ]);
  const lines = [
    `rocommunity ${COMMUNITY}`,
    `rocommunity6 ${COMMUNITY}`,
    ...users,
    `pass_persist .${GAUGE_OID.slice(0, -2)} /bin/sh ${file('gauge.sh')}`,
  ];
  writeFileSync(file('snmpd.conf'), `${lines.join('\n')}\n`);

  const options = ['-f', '-Lo', '-C', '-c', file('snmpd.conf'), '-I', '-smux', 'udp:161,udp6:161'];
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, MIBS: '', SNMP_PERSISTENT_DIR: file('state') };
  const child = spawn('ip', ['netns', 'exec', namespace.name, 'snmpd', ...options], { env });
  const end = () => child.kill('SIGKILL');
  process.on('exit', end);
  const exited = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (output = (output + chunk).slice(-1e5)));
  await until('snmpd to start', () => {
    if (child.exitCode !== null) throw new Error(`snmpd did not start. Is Debian's snmpd installed?\n${output}`);
    return output.includes('NET-SNMP version');
  });
  return {
    setGauge,
    async stop() {
      process.off('exit', end);
      end();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
