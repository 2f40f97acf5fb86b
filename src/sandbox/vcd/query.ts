import { badRequest, link, media, type Call, type Route } from './api.js';
import type { Cloud } from './cloud.js';
import { tag, type Attributes, type Markup } from './xml.js';

interface Row {
  attributes: Attributes & { name: string };
  metadata?: Map<string, string>;
}

const TYPES: Record<string, { record: string; rows(cloud: Cloud, vdc: string): Row[] }> = {
  orgVdc: { record: 'OrgVdcRecord', rows: ({ vdc: { name } }, href) => [{ attributes: { name, href } }] },
  vApp: {
    record: 'VAppRecord',
    rows: ({ base, vApps }, vdc) =>
      [...vApps.values()].map(({ id, name, metadata }) => ({
        attributes: { name, vdc, href: `${base}/vApp/vapp-${id}` },
        metadata,
      })),
  },
  vAppTemplate: {
    record: 'VAppTemplateRecord',
    rows: ({ base, templates }, vdc) =>
      [...templates.values()].map(({ id, name }) => ({
        attributes: { name, vdc, catalogName: 'images', href: `${base}/vAppTemplate/vappTemplate-${id}` },
      })),
  },
  disk: {
    record: 'DiskRecord',
    rows: ({ base, disks }, vdc) =>
      [...disks.values()].map(({ id, name, vm }) => ({
        attributes: { name, vdc, isAttached: vm !== undefined, href: `${base}/disk/${id}` },
      })),
  },
};

export const queryRoutes: Route[] = [{ method: 'GET', path: '/query', answer: query }];

function query({ cloud, url }: Call): Markup {
  const { base } = cloud;
  const name = url.searchParams.get('type');
  if (name === null) {
    const links = Object.keys(TYPES).map((one) =>
      link('down', `${base}/query?type=${one}&format=records`, 'query.records', one),
    );
    return tag('QueryList', { href: `${base}/query`, type: media('query.queryList') }, links);
  }
  const type = TYPES[name];
  if (!type) throw badRequest(`Invalid query type ${name}.`);
  const conditions = url.searchParams.get('filter')?.split(';').map(conditionOf) ?? [];
  const rows = type
    .rows(cloud, `${base}/vdc/${cloud.vdc.id}`)
    .filter((row) => conditions.every((holds) => holds(row)))
    .sort((a, b) => a.attributes.name.localeCompare(b.attributes.name));

  const page = Number(url.searchParams.get('page') ?? 1);
  const pageSize = Math.min(Number(url.searchParams.get('pageSize') ?? 25), cloud.maxPageSize);
  const next = new URL(url);
  next.searchParams.set('page', String(page + 1));
  return tag(
    'QueryResultRecords',
    { name, page, pageSize, total: rows.length, href: url.href, type: media('query.records') },
    page * pageSize < rows.length && link('nextPage', next.href, 'query.records'),
    rows.slice((page - 1) * pageSize, page * pageSize).map(({ attributes }) => tag(type.record, attributes)),
  );
}

/** `attribute==value`, where the value may have one `*`, or `metadata:key==STRING:value`. */
function conditionOf(text: string): (row: Row) => boolean {
  const [, key, wanted] = /^metadata:(.+)==STRING:(.*)$/.exec(text) ?? [];
  if (key) return ({ metadata }) => metadata?.get(key) === wanted;
  const [, attribute, start = '', end] = /^(\w+)==([^*,()]*)(?:\*([^*,()]*))?$/.exec(text) ?? [];
  if (!attribute) throw badRequest(`Bad request: error parsing the filter ${text}.`);
  return ({ attributes }) => {
    const value = String(attributes[attribute]);
    return end === undefined ? value === start : value.startsWith(start) && value.endsWith(end);
  };
}
