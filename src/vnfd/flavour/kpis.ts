import { listOf } from '../../schemas/errors.js';
import type { Collector, Kpi, KpiAction, VduCp } from '../model.js';
import { magnitudeOf } from '../tosca/scalars.js';
import type { Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { checkCollector } from './collector-checks.js';
import { sparse } from './sparse.js';

const CONDITIONS = ['GT', 'GE', 'LT', 'LE', 'EQ'] as const;
const METRIC_TYPES = ['INT8', 'UINT8', 'INT16', 'UINT16', 'INT32', 'UINT32', 'FLOAT', 'DOUBLE'];
const TRIGGERS = ['TRUE', 'FALSE', 'ALWAYS'] as const;
const ACTIONS = new Map<string, KpiAction['action']>([
  ['log', 'log'],
  ['esc_vm_alive_notification', 'alive'],
  ['servicebooted.sh', 'alive'],
  ['recover autohealing', 'heal'],
  ['servicescaleup.sh', 'scale-out'],
  ['servicescaledown.sh', 'scale-in'],
]);
const LARGEST = 1_000_000;
const DEFAULT_PERIOD = 10;

/** `sections` are the places where `kpi_data` and `admin_rules` may stand: ESC 5.3 and 5.8 differ. */
export function readKpis(sections: Value[], cps: VduCp[], topology: Topology): Kpi[] {
  const entriesOf = (name: string): { eventName: string; value: Value }[] =>
    sections
      .flatMap((section) => section.get(name).namedItems())
      .map(([label, value]) => ({ eventName: value.get('event_name').text() ?? label, value }));

  const kpis = new Map<string, Kpi>();
  for (const { eventName, value } of entriesOf('kpi_data')) {
    if (kpis.has(eventName)) value.fault(`is a second KPI for the event ${eventName}. Give each its own event_name.`);
    const kpi = readKpi(eventName, value, cps);
    checkCollector(value.get('metric_collector'), kpi.collector, cps, topology);
    kpis.set(eventName, kpi);
  }
  const awaitsInput = ({ value }: { value: Value }): boolean => value.get('event_name').isUnknown;
  const isSettled =
    !sections.some((section) => section.get('kpi_data').isUnknown) &&
    ![...entriesOf('kpi_data'), ...entriesOf('admin_rules')].some(awaitsInput);
  for (const { eventName, value } of entriesOf('admin_rules')) {
    const actions = readActions(value);
    const kpi = kpis.get(eventName);
    value.spend(kpis.size + (kpi?.actions.length ?? 0));
    if (kpi) kpi.actions = [...kpi.actions, ...actions];
    else {
      const complaint = `never applies: no KPI has the event ${eventName}. Use one of: ${listOf(kpis.keys())}.`;
      value[topology.findings.admission && isSettled ? 'fault' : 'warn'](complaint);
    }
  }
  return [...kpis.values()];
}

function readKpi(eventName: string, kpi: Value, cps: VduCp[]): Kpi {
  const collector = readCollector(kpi.get('metric_collector').required(), cps);
  const [condition, threshold] = [kpi.get('metric_cond'), kpi.get('metric_value')];
  if (!/^(ICMPPing)?$/i.test(collector.type)) for (const value of [condition, threshold]) value.required();
  const number = magnitudeOf(threshold.text() ?? '1', 'float');
  if (!Number.isFinite(number)) threshold.reject('a number');
  kpi.get('metric_type').choice(METRIC_TYPES);

  // Cisco's own type file spells the word with one r.
  const occurrences = (verdict: string): number =>
    kpi.get(`metric_occurrences_${verdict}`).integer(1, LARGEST) ??
    kpi.get(`metric_occurences_${verdict}`).integer(1, LARGEST) ??
    1;
  return sparse<Kpi>({
    eventName,
    condition: condition.choice(CONDITIONS) ?? 'GT',
    threshold: number,
    occurrencesTrue: occurrences('true'),
    occurrencesFalse: occurrences('false'),
    agent: kpi.get('monitoring_agent').text(),
    collector,
    actions: [],
  });
}

function readCollector(collector: Value, cps: VduCp[]): Collector {
  const type = collector.get(collector.get('metric_type').isGiven ? 'metric_type' : 'type');
  const nic = collector.get('nicid').integer(0, LARGEST);
  collector.spend(cps.length);
  const named = cps.find((cp) => cp.nic === nic);
  const probed = named ?? cps.find(({ management }) => management) ?? cps[0];
  const unit = collector.get('polling_unit').choice(['seconds', 'minutes']) === 'minutes' ? 60 : 1;
  return sparse({
    type: (collector.isGiven ? type.requiredText() : undefined) ?? '',
    cpId: probed?.id,
    addressIndex: collector.get('address_id').integer(0, LARGEST) ?? 0,
    periodSeconds: (collector.get('poll_frequency').integer(1, LARGEST) ?? DEFAULT_PERIOD) * unit,
    continuousAlarm: collector.get('continuous_alarm').boolean() ?? false,
    properties: propertiesOf(collector),
  });
}

function readActions(rule: Value): KpiAction[] {
  const properties = propertiesOf(rule);
  return rule
    .get('action')
    .required()
    .items()
    .flatMap((item) => {
      const [first, ...words] = item.text()?.split(/\s+/) ?? [];
      if (first === undefined) return [];
      const when = TRIGGERS.find((trigger) => trigger === first.toUpperCase());
      const action = ACTIONS.get(words.join(' ').toLowerCase());
      if (!when) item.reject('TRUE, FALSE or ALWAYS and then an action, such as "ALWAYS log"');
      else if (!action) item.warn(`is not a known action, and is never run. Use one of: ${listOf(ACTIONS.keys())}.`);
      return when && action ? [{ when, action, properties }] : [];
    });
}

function propertiesOf(owner: Value): Record<string, string> {
  const entries = owner.get('property_list').items();
  return Object.fromEntries(
    entries.map((item) => [item.get('name').requiredText() ?? '', item.get('value').text() ?? '']),
  );
}
