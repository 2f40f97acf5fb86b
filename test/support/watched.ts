/** VNFs with KPIs, and what a user can see of their monitoring. */
import { randomInt, randomUUID } from 'node:crypto';
import { expect } from 'chai';
import type { AgentLink } from '../../src/schemas/agent-protocol.js';
import { agentAt } from './agent.js';
import { OCCURRENCES, type Client } from './client.js';
import { useStack, type Stack } from './stack.js';
import { cp, link, packageOf, policy, vdu } from './vnfs.js';
import { until } from './wait.js';

export const EXT = '/vnflcm/v1/ext/vnf_instances';
export const AGENTS = '/vnfmon/v1/agents';
/** Below the ports that the system hands out, and another in each process, since all sandboxes share their addresses. */
export const GUEST_PORT = randomInt(10_000, 20_000);

type Api = { api: Client };

export function useWatchedStack(overrides: Parameters<typeof useStack>[0] = { 'monitoring.coolDownSeconds': 0 }) {
  return useStack(overrides, { httpPort: GUEST_PORT, snmpPort: GUEST_PORT });
}

function kpi(event_name: string, action: string[], { type, ...properties }: any, more: any = {}) {
  const property_list = Object.entries(properties).map(([name, value]) => ({ name, value: String(value) }));
  const { continuous_alarm = false, ...rest } = more;
  const metric_collector = { type, nicid: 0, poll_frequency: 1, continuous_alarm, property_list };
  const monitoring_agent = { get_input: 'AGENT' };
  return {
    data: { event_name, monitoring_agent, metric_cond: 'GT', metric_value: 1, metric_collector, ...rest },
    rule: { event_name, action: ['ALWAYS log', ...action] },
  };
}

const CPU = { type: 'CPU_LOAD', port: GUEST_PORT };
export const alive = (collector: object = { type: 'HTTP', port: GUEST_PORT }, more: object = {}) =>
  kpi('VM_ALIVE', ['TRUE esc_vm_alive_notification', 'FALSE recover autohealing'], collector, more);
export const overloaded = (collector: object = CPU, more: object = {}) =>
  kpi('VM_OVERLOADED', ['TRUE servicescaleup.sh'], collector, { metric_value: 80, ...more });
export const underloaded = (more: object = {}) =>
  kpi('VM_UNDERLOADED', ['TRUE servicescaledown.sh'], CPU, { metric_cond: 'LT', metric_value: 3, ...more });

export interface Sketch {
  kpis?: ReturnType<typeof kpi>[];
  /** How many VMs at level 0. Each of the two steps adds one. */
  size?: number;
  /** `bootup_time`, `max_retries` and their like. */
  recovery?: object;
  agent?: string;
  switches?: object;
  /** The VMs are on a network of their own with this CIDR, and not on `mgmt`. */
  cidr?: string;
  connection?: object;
}

export async function startWatched({ api, sandbox }: Api & Pick<Stack, 'sandbox'>, sketch: Sketch = {}) {
  const { kpis = [alive()], size = 1, recovery = {}, agent = 'dmonaName://local_mona', cidr } = sketch;
  const plain = vdu(size, size + 2);
  const properties = {
    ...plain.properties,
    configurable_properties: { additional_vnfc_configurable_properties: recovery },
    kpi_data: Object.fromEntries(kpis.map(({ data }) => [data.event_name, data])),
    admin_rules: Object.fromEntries(kpis.map(({ rule }) => [rule.event_name, rule])),
  };
  const app = { ...plain, type: 'cisco.nodes.nfv.Vdu.Compute', properties };
  const vnfdId = randomUUID();
  const flavour = {
    nodes: cidr ? { app, app_cp: cp('app', 0, 'net'), net: link(cidr) } : { app, app_cp: cp('app', 0) },
    exposed: cidr ? [] : ['app_cp'],
    inputs: { AGENT: { type: 'string' } },
    policies: [
      policy('aspects', 'ScalingAspects', { aspects: { size: { max_scale_level: 2, step_deltas: ['one'] } } }),
      policy('steps', 'VduScalingAspectDeltas', { aspect: 'size', deltas: { one: { number_of_instances: 1 } } }, [
        'app',
      ]),
    ],
  };
  await api.onboard(await packageOf(vnfdId, { default: flavour }));
  const id = await api.create(vnfdId);
  const occurrenceId = await api.start(id, 'instantiate', {
    flavourId: 'default',
    vimConnectionInfo: [sketch.connection ?? sandbox.connection],
    extVirtualLinks: cidr ? [] : [{ id: 'mgmt', resourceId: 'mgmt', extCps: [{ cpdId: 'app_cp' }] }],
    additionalParams: { AGENT: agent },
    vnfConfigurableProperties: sketch.switches ?? { isAutohealEnabled: true, isAutoscaleEnabled: 'true' },
  });
  return { id, occurrenceId };
}

export async function deployWatched(stack: Api & Pick<Stack, 'sandbox'>, sketch: Sketch = {}) {
  const { id, occurrenceId } = await startWatched(stack, sketch);
  await stack.api.settled(occurrenceId);
  return id;
}

export async function vmsOf({ api }: Api, id: string): Promise<{ vnfcId: string; vimId: string }[]> {
  const { vnfcResourceInfo } = (await api.instance(id)).instantiatedVnfInfo;
  return vnfcResourceInfo.map((vnfc: any) => ({ vnfcId: vnfc.id, vimId: vnfc.computeResource.resourceId }));
}

export const monitorsOf = ({ api }: Api, id: string): Promise<any[]> => api.get(`${EXT}/${id}/monitors`);

export const alarmsOf = ({ api }: Api, id: string): Promise<any[]> =>
  api.get(`/vnffm/v1/alarms?filter=(eq,managedObjectId,${id})`);

export const openAlarmsOf = async (stack: Api, id: string) =>
  (await alarmsOf(stack, id)).filter(({ alarmClearedTime }) => !alarmClearedTime);

export const alarmed = (stack: Api, id: string, cause: string) =>
  until(`the alarm ${cause}`, async () => (await openAlarmsOf(stack, id)).find((one) => one.probableCause === cause));

export const cleared = (stack: Api, id: string) =>
  until('the alarms to clear', async () => (await openAlarmsOf(stack, id)).length === 0);

export const automaticOf = ({ api }: Api, id: string): Promise<any[]> =>
  api.get(`${OCCURRENCES}?filter=(eq,vnfInstanceId,${id});(eq,isAutomaticInvocation,true)`);

/** Waits for a VNF's nth automatic operation to end. */
export async function automatic(stack: Api, id: string, nth: number, state = 'COMPLETED') {
  const started = async () => (await automaticOf(stack, id))[nth - 1];
  return stack.api.settled((await until(`automatic operation ${nth}`, started, stack.api.patience)).id, state);
}

/** Waits until all of a VNF's verdicts have been weighed, after which a missing operation proves something. */
export const weighed = ({ db }: Stack, instanceId: string) =>
  until(
    'the verdicts to be weighed',
    async () => !(await db.collection('monitors').findOne({ instanceId, dueAt: { $exists: true } })),
  );

/** ETSI's schema does not know these operations, so `Client` cannot read them. */
export async function ended({ api }: Api, id: string, state: string) {
  let last: any;
  await until('the operation to end', async () => {
    last = await (await fetch(`${api.url}${OCCURRENCES}/${id}`)).json();
    return !['STARTING', 'PROCESSING', 'ROLLING_BACK'].includes(last.operationState);
  });
  expect(last.operationState, last.error?.detail).to.equal(state);
  return last;
}

export async function decide(stack: Api, id: string, decision: string, state: string) {
  const { status } = await fetch(`${stack.api.url}${OCCURRENCES}/${id}/${decision}`, { method: 'POST' });
  expect(status).to.be.oneOf([200, 202]);
  return ended(stack, id, state);
}

export async function vmOperation(stack: Api, id: string, body: object, state = 'COMPLETED') {
  return ended(stack, (await stack.api.expect(202, 'POST', `${EXT}/${id}/operations`, body)).id, state);
}

export async function migrate(stack: Api, id: string, agent: string, state = 'COMPLETED') {
  const body = { monitoringAgent: `dmonaName://${agent}`, key: 'AGENT' };
  return ended(stack, (await stack.api.expect(202, 'POST', `${EXT}/${id}/monitoring/migrate`, body)).id, state);
}

/** A distributed agent, for a server without authentication. It has called once when this returns. */
export async function startRemoteAgent({ api }: Api, name: string, options: Parameters<typeof agentAt>[1] = {}) {
  const post = (task: string) => async (body: object, signal: AbortSignal) => {
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
      signal,
    };
    const response = await fetch(`${api.url}${AGENTS}/${name}/${task}`, request);
    if (!response.ok) throw new Error(await response.text());
    return response.status === 204 ? undefined : response.json();
  };
  await api.expect(200, 'POST', `${AGENTS}/${name}/sync`, { processId: 'test', waitSeconds: 0 });
  return agentAt({ sync: post('sync'), report: post('reports'), vimStates: post('vim_states') } as AgentLink, options);
}

/** As if an agent that has been stopped had been away for an hour. */
export async function backdate({ db }: Stack, name: string) {
  await db
    .collection<any>('agents')
    .updateOne({ _id: name }, { $set: { lastSeenAt: new Date(Date.now() - 3_600_000) } });
}
