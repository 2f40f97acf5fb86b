import type { Reply } from './moto.js';

export const escaped = (text: string) => text.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);

export function refusal(code: string, message: string, status = 400): Reply {
  const error = `<Error><Code>${code}</Code><Message>${escaped(message)}</Message></Error>`;
  return { status, xml: `<Response><Errors>${error}</Errors><RequestID>0</RequestID></Response>` };
}

export function success(action: string, content: string): Reply {
  return { status: 200, xml: `<${action}Response>${content}</${action}Response>` };
}

/** The text of each element of this name, at any depth. */
export function texts(xml: string, name: string) {
  return [...xml.matchAll(new RegExp(`<${name}>([^<]*)<`, 'g'))].map((match) => match[1]!);
}

export const text = (xml: string, name: string): string | undefined => texts(xml, name)[0];

/** The outermost `item`s of a reply. */
export function itemsOf(xml: string) {
  const items: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: tag, index } of xml.matchAll(/<\/?item>/g)) {
    if (tag === '<item>' && depth++ === 0) start = index;
    if (tag === '</item>' && --depth === 0) items.push(xml.slice(start, index + tag.length));
  }
  return items;
}

export function withItems(reply: Reply, change: (items: string[]) => string[]): Reply {
  const items = itemsOf(reply.xml);
  if (reply.status !== 200 || items.length === 0) return reply;
  const [start, end] = [reply.xml.indexOf('<item>'), reply.xml.lastIndexOf('</item>') + '</item>'.length];
  return { ...reply, xml: reply.xml.slice(0, start) + change(items).join('') + reply.xml.slice(end) };
}

/** The values of the parameters whose names match. */
export function valuesOf(params: Record<string, string>, names: RegExp) {
  return Object.entries(params).flatMap(([name, value]) => (names.test(name) ? [value] : []));
}

export const filter = (name: string, value: string) => ({ 'Filter.1.Name': name, 'Filter.1.Value.1': value });
