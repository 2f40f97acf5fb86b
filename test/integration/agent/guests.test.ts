import { mock } from 'node:test';
import { expect } from 'chai';
import { sandboxCommand } from '../../../src/cli/sandbox-command.js';
import { startSandbox, type Sandbox } from '../../../src/sandbox/sandbox.js';
import { agentAt, assignment, Desk } from '../../support/agent.js';
import { freePort } from '../../support/server-process.js';
import { until } from '../../support/wait.js';
import { refusal } from '../../unit/vnfd/descriptors.js';

describe("the sandbox's guests", () => {
  const desk = new Desk();
  let sandbox: Sandbox, agent: ReturnType<typeof agentAt>, port: number, token: string;

  async function call(method: string, path: string, body?: object) {
    const headers = { 'content-type': 'application/json', 'x-auth-token': token ?? '' };
    const response = await fetch(sandbox.url + path, { method, headers, body: JSON.stringify(body) });
    expect(response.ok, path).to.equal(true);
    token = response.headers.get('x-subject-token') ?? token;
    return response.json().catch(() => undefined) as any;
  }

  async function boot(name: string, portId?: string) {
    const { networks } = await call('GET', '/network/v2.0/networks?name=mgmt');
    portId ??= (await call('POST', '/network/v2.0/ports', { port: { network_id: networks[0].id } })).port.id;
    const imageRef = (await call('GET', '/image/v2/images')).images[0].id;
    const server = { name, imageRef, flavorRef: '2', networks: [{ port: portId }] };
    const { id } = (await call('POST', '/compute/v2.1/servers', { server })).server;
    const [address] = (await settled(name)).addresses;
    const watch = (type: string, properties = {}, rest = {}) =>
      desk.assign(assignment(type, { port, ...properties }, { address, ...rest }));
    return {
      watch,
      async reboot() {
        await call('POST', `/compute/v2.1/servers/${id}/action`, { reboot: { type: 'HARD' } });
        return (await settled(name)).state;
      },
      async rebuild() {
        await call('DELETE', `/compute/v2.1/servers/${id}`);
        await until('its end', () => !sandbox.vms().some((vm) => vm.id === id));
        await boot(name, portId);
        return (await settled(name)).state;
      },
    };
  }

  const settled = (name: string) =>
    until(name, () => sandbox.vms().find((vm) => vm.name === name && vm.state !== 'off'));

  async function command(...args: string[]) {
    let output = '';
    const log = mock.method(console, 'log', (text: string) => (output += text));
    await sandboxCommand()
      .parseAsync([...args, '--port', String(sandbox.port)], { from: 'user' })
      .finally(() => log.mock.restore());
    return output;
  }

  before(async () => {
    port = await freePort();
    sandbox = await startSandbox({ buildMs: 1, guests: { httpPort: port, snmpPort: port } });
    const domain = { name: 'Default' };
    const identity = { methods: ['password'], password: { user: { name: 'vnfm', domain, password: 'lab-password' } } };
    await call('POST', '/identity/v3/auth/tokens', {
      auth: { identity, scope: { project: { name: 'vnfm', domain } } },
    });
    agent = agentAt(desk);
  });
  afterEach(() => desk.clear());
  after(() => Promise.all([agent.stop(), sandbox.close()]));

  it('fall silent when broken, each by itself, and answer after a reboot', async () => {
    const [vm, other] = [await boot('first'), await boot('second')];
    const monitors = [vm.watch('HTTP'), vm.watch('TCP'), vm.watch('CPU', {}, { liveness: true, threshold: -1 })];
    const bystander = other.watch('HTTP');
    await Promise.all([...monitors, bystander].map((monitor) => monitor.turns(true)));
    await command('break', 'first');
    await Promise.all(monitors.map((monitor) => monitor.turns(false)));
    await bystander.turns(true);
    expect(await command('vms')).to.match(/first +broken +5 % +127\.10\..*\nsecond +running/);
    await vm.reboot();
    await Promise.all(monitors.map((monitor) => monitor.turns(true)));
  });

  it('show their load over HTTP and over SNMP v2c and v3', async () => {
    const vm = await boot('busy');
    await command('load', 'busy', '80');
    const v3 = { user: 'sandbox', auth_password: 'lab-password', priv_password: 'lab-password' };
    const monitors = [vm.watch('HTTP', { field: 'load' }), vm.watch('CPU'), vm.watch('MEMORY', v3), vm.watch('DISK')];
    const rates = [vm.watch('OUTPUT_TOTAL_BIT_RATE'), vm.watch('INPUT_TOTAL_PACKET_RATE', { interface: 'eth0' })];
    const firsts = await Promise.all(monitors.map(async (monitor) => (await monitor.sampled())[0]));
    expect(firsts).to.deep.equal([80, 80, 80, 20]);
    await Promise.all(rates.map((monitor) => monitor.turns(true)));
    sandbox.loadVm('busy', 0);
    await Promise.all([...monitors, ...rates].map((monitor) => monitor.turns(false)));
  });

  it('stay broken for as long as they were told to', async () => {
    const [deep, lost] = [await boot('deep'), await boot('lost')];
    sandbox.breakVm('deep', { until: 'rebuild' });
    await command('break', 'lost', '--until', 'mended');
    expect([await deep.reboot(), await deep.rebuild(), await lost.rebuild()]).to.deep.equal([
      'broken',
      'running',
      'broken',
    ]);
    await command('mend', 'lost');
    expect((await settled('lost')).state).to.equal('running');
    await command('power-off', 'lost');
    expect((await call('GET', '/compute/v2.1/servers/detail?name=lost')).servers[0].status).to.equal('SHUTOFF');
  });

  it('are named when the wanted one is not there', async () => {
    await boot('present');
    expect(await refusal(() => command('break', 'absent'), 'InvalidRequest')).to.match(/no VM absent.*present/);
  });
});
