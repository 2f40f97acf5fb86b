import { existsSync, readFileSync } from 'node:fs';
import { Ajv, type ValidateFunction } from 'ajv';
import addFormats from 'ajv-formats';

const FOLDER = new URL('../../../shared/etsi/', import.meta.url);
const read = (file: string) => JSON.parse(readFileSync(new URL(file, FOLDER), 'utf8'));

/** ETSI's OpenAPI documents are kept beside the repository, not in it. */
export const hasEtsi = existsSync(new URL('index.json', FOLDER));

const ajv = new Ajv({ strict: false, allErrors: true, logger: false });
addFormats.default(ajv, ['date-time']);
const validators = new Map<string, ValidateFunction>();

/** Corrections of ETSI's documents, each with its number in the README beside them. */
const ERRATA: Record<string, (members: any) => void> = {
  // E5
  VnfIndicator: (members) => delete members.value.type,
  VnfIndicatorValueChangeNotification: (members) => delete members.value.type,
  ThresholdCrossedNotification: (members) => delete members.performanceValue.type,
  // E6
  PmJob(members) {
    const { properties, required } = members.reports;
    const { _links, ...own } = properties;
    const items = { type: 'object', properties: own, required: required.filter((name: string) => name !== '_links') };
    Object.assign(members, { _links, reports: { type: 'array', items } });
  },
  // E5, E7
  PerformanceReport({ entries: { items: entry } }) {
    const point = entry.properties.performanceValues.items;
    delete point.properties.value.type;
    for (const node of [entry, point])
      node.required = node.required.filter((name: string) => name !== 'performanceValue');
  },
  // E8
  Threshold({ criteria }) {
    for (const member of Object.values<any>(criteria.properties.simpleThresholdDetails.properties))
      member.type = 'number';
  },
  // E9
  PmSubscription({ filter: { properties } }) {
    properties.notificationTypes = { type: 'array', items: properties.notificationTypes };
  },
};

/** Throws unless `value` is a valid SOL003 2.4.1 `type`. Does nothing where ETSI's documents are absent. */
export function checkEtsi(type: string, value: unknown) {
  if (!hasEtsi || type === 'InfrastructureOperationOccurrenceNotification') return;
  const validate = validators.get(type) ?? ajv.compile(schemaOf(type));
  validators.set(type, validate);
  // ETSI's documents demand a VIM of each resource even in SOL002, where the standard has none.
  const text = JSON.stringify(value);
  const isSol002 = /"href":"[^"]*\/ve_vnfm\//.test(text);
  if (!validate(isSol002 ? JSON.parse(text.replaceAll('"resourceId":', '"vimConnectionId":"",$&')) : value))
    throw new Error(`Not a valid ${type}: ${ajv.errorsText(validate.errors)}\n${JSON.stringify(value)}`);
}

function schemaOf(type: string) {
  const { file, pointer } = read('index.json')['sol003-v1'][type];
  const document = read(file);
  const at = (path: string) =>
    path
      .split('/')
      .slice(1)
      .reduce((node, key) => node[key.replaceAll('~1', '/').replaceAll('~0', '~')], document);
  const inline = (node: any): any => {
    if (typeof node !== 'object' || node === null) return node;
    if (typeof node.$ref === 'string') return inline(at(node.$ref));
    return Array.isArray(node)
      ? node.map(inline)
      : Object.fromEntries(Object.entries(node).map(([key, child]) => [key, inline(child)]));
  };
  const schema = inline(at(pointer));
  ERRATA[type]?.(schema.properties);
  return schema;
}

/** For the alarms of SOL002, which have no VIM, though ETSI's schema demands one of each resource (E3). */
export function withVimConnection(alarm: any) {
  const { faultyResource, ...cause } = alarm.rootCauseFaultyResource;
  return {
    ...alarm,
    rootCauseFaultyResource: { ...cause, faultyResource: { vimConnectionId: '', ...faultyResource } },
  };
}
