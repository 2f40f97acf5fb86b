import { execFileSync } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';

export type Namespace = ReturnType<typeof makeNamespace>;

const ip = (...args: string[]) => execFileSync('ip', args, { encoding: 'utf8', stdio: 'pipe' });

/**
 * A network namespace behind a veth pair, which stands for VMs. It needs root. Its subnets are from the ranges for
 * benchmarks (198.18.0.0/15) and for private use, and no route of this machine covers them before.
 * Hosts are numbered from 2 to 254, and none has an address until `add`.
 */
export function makeNamespace() {
  const id = randomBytes(3).toString('hex');
  const [name, outer, inner] = [`vnfm-${id}`, `vnfm${id}`, 'eth0'];
  let prefix4: string;
  do prefix4 = `198.${randomInt(18, 20)}.${randomInt(256)}.`;
  while (ip('-4', 'route', 'show', 'table', 'all').includes(prefix4));
  const prefix6 = `fd7e:1${id.slice(0, 3)}:1${id.slice(3)}::`;
  const [cidr4, cidr6] = [`${prefix4}0/24`, `${prefix6}/64`];
  const withLength = (address: string) => (address.includes(':') ? [`${address}/64`, 'nodad'] : [`${address}/24`]);

  ip('netns', 'add', name);
  function close() {
    process.off('exit', close);
    try {
      // A process that is still inside would keep the pair, and so our routes.
      ip('link', 'delete', outer);
    } finally {
      ip('netns', 'delete', name);
    }
  }
  process.on('exit', close);
  ip('link', 'add', outer, 'type', 'veth', 'peer', 'name', inner, 'netns', name);
  const inside = (...args: string[]) => ip('-n', name, ...args);
  const run = (...command: string[]) => ip('netns', 'exec', name, ...command);
  // Or removing the first address would remove all of its subnet.
  run('sh', '-c', `echo 1 > /proc/sys/net/ipv4/conf/${inner}/promote_secondaries`);
  for (const address of [`${prefix4}1`, `${prefix6}1`]) ip('address', 'add', ...withLength(address), 'dev', outer);
  ip('link', 'set', outer, 'up');
  for (const link of ['lo', inner]) inside('link', 'set', link, 'up');

  return {
    name,
    cidr4,
    cidr6,
    /** For the outbound guard. */
    cidrs: [cidr4, cidr6],
    v4: (host: number) => `${prefix4}${host}`,
    v6: (host: number) => `${prefix6}${host}`,
    /** The address answers from now on. */
    add: (address: string) => void inside('address', 'replace', ...withLength(address), 'dev', inner),
    /** It falls silent. */
    remove: (address: string) => void inside('address', 'delete', withLength(address)[0]!, 'dev', inner),
    close,
  };
}
