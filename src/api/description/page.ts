/** The OpenAPI document as a page to read. It has no script, and loads nothing. */
import { createHash } from 'node:crypto';
import type { OpenApi, Operation, Schema } from './openapi.js';

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
nav { display: flex; flex-wrap: wrap; gap: 0 1rem }
details { border-top: 1px solid #8884 }
summary { padding: .4rem 0; cursor: pointer }
details > div { padding: 0 0 .8rem 1.2rem }
h3 { font-size: 1rem; margin: .8rem 0 .2rem }
b { display: inline-block; width: 4.5rem; font-size: .85rem }
i { font-style: normal; opacity: .75; margin-left: .4rem }
ul { list-style: none; margin: 0; padding-left: 1.2rem; border-left: 1px solid #8884 }`;

export const PAGE_POLICY = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; frame-ancestors 'none'`;

export function pageOf({ info, servers, paths, components }: OpenApi): string {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
  );
  const tags = [...new Set(operations.flatMap(({ operation }) => operation.tags))];
  const sections = tags.map((tag) => {
    const entries = operations.filter(({ operation }) => operation.tags.includes(tag));
    const title = (method: string, path: string): string =>
      `<b>${method.toUpperCase()}</b><code>${escaped(path)}</code>`;
    return `<h2 id="${tag}">${tag}</h2>${entries.map(({ path, method, operation }) => folded(`${title(method, path)} <i>${escaped(operation.summary)}</i>`, operationHtml(operation))).join('')}`;
  });
  const types = Object.entries(components.schemas).map(([name, schema]) =>
    folded(`<code>${name}</code>`, membersHtml(schema), name),
  );
  const document = `${servers[0]?.url ?? ''}/API/openapi.json`;
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${info.title} API</title><style>${STYLE}</style>
<h1>${info.title} API</h1><p>${escaped(info.description)} A member with ? is optional. For tools: <a href="${escaped(document)}">OpenAPI</a>.</p>
<nav>${[...tags, 'types'].map((tag) => `<a href="#${tag}">${tag}</a>`).join('')}</nav>
${sections.join('\n')}<h2 id="types">types</h2>${types.join('')}</html>`;
}

/** A browser unfolds it when a link leads to its content. */
function folded(summary: string, content: string, id?: string): string {
  return `<details><summary>${summary}</summary><div${id ? ` id="${id}"` : ''}>${content}</div></details>`;
}

function operationHtml({ parameters = [], requestBody, responses }: Operation): string {
  const bodies = (content: NonNullable<Operation['requestBody']>['content'] = {}): string =>
    Object.entries(content)
      .map(([type, { schema }]) => `<code>${type}</code> <i>${typeHtml(schema)}</i>${membersHtml(schema)}`)
      .join('');
  const query = parameters.filter((parameter) => parameter.in === 'query');
  const items = query.map(({ name, description = '' }) => `<li><code>${name}</code> <i>${escaped(description)}</i>`);
  return [
    query.length > 0 ? `<h3>Query</h3><ul>${items.join('')}</ul>` : '',
    requestBody ? `<h3>Request</h3>${bodies(requestBody.content)}` : '',
    ...Object.entries(responses).map(
      ([status, { description, content }]) =>
        `<h3>${status === 'default' ? 'Otherwise' : status}: ${description}</h3>${bodies(content)}`,
    ),
  ].join('');
}

function typeHtml({ $ref, type, items, enum: values, const: only, anyOf, format }: Schema): string {
  const name = $ref?.split('/').pop();
  if (name) return `<a href="#${name}">${name}</a>`;
  if (anyOf) return [...new Set(anyOf.map(typeHtml))].join(' or ');
  if (values ?? only) return escaped((values ?? [only]).join(' | '));
  return type === 'array' ? `array of ${typeHtml((items ?? {}) as Schema)}` : (format ?? String(type ?? 'anything'));
}

function membersHtml({ properties, required = [], items }: Schema): string {
  if (items) return membersHtml(items as Schema);
  const members = Object.entries((properties ?? {}) as Record<string, Schema>).map(
    ([name, member]) =>
      `<li><code>${escaped(name)}${required.includes(name) ? '' : '?'}</code> <i>${typeHtml(member)}</i>${membersHtml(member)}`,
  );
  return members.length > 0 ? `<ul>${members.join('')}</ul>` : '';
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
