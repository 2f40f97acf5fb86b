import { isProblem, listOf } from '../../schemas/errors.js';
import type { Probe } from '../../schemas/probe.js';
import { isCollector, probeOf } from '../collectors.js';
import type { Admission } from '../findings.js';
import type { Collector, VduCp } from '../model.js';
import type { Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';

/** Refuses a new package whose KPI could never be sampled. What awaits an input is left for the request. */
export function checkCollector(written: Value, collector: Collector, cps: VduCp[], topology: Topology): void {
  const { admission } = topology.findings;
  const probe = admission && checkProbe(written, collector, admission);
  if (probe?.kind === 'vim') return;
  const nicid = written.get('nicid');
  const nic = Number(nicid.text());
  if (Number.isInteger(nic) && !cps.some((cp) => cp.nic === nic)) {
    const interfaces = listOf(cps.map((cp) => `${cp.nic ?? ''} (${cp.id})`));
    const awaitsOrder = cps.some(({ id }) => topology.nodes.get(id)?.properties.get('order').isUnknown);
    if (admission && !awaitsOrder) nicid.fault(`is not the order of an interface. Use one of: ${interfaces}.`);
    else nicid.warn(`is not the order of an interface, so ${collector.cpId ?? 'none'} is used. Correct it.`);
  } else if (probe && cps.length === 0) {
    written.fault('has no interface to probe. Bind a VduCp to the VDU, or use the collector VIM_STATE.');
  }
}

function checkProbe(written: Value, collector: Collector, { metrics }: Admission): Probe | undefined {
  if (collector.type === '') return undefined;
  const list = written.get('property_list');
  const awaitsInput = [list, ...list.items().flatMap((item) => [item.get('name'), item.get('value')])].some(
    ({ isUnknown }) => isUnknown,
  );
  try {
    return probeOf(collector, metrics);
  } catch (error) {
    if (!isProblem(error)) throw error;
    if (awaitsInput && isCollector(collector.type, metrics)) return undefined;
    written[metrics ? 'fault' : 'warn'](`cannot be used. ${error.message}`);
    return undefined;
  }
}
