import { XMLParser } from 'fast-xml-parser';

const NAMESPACES = {
  xmlns: 'http://www.vmware.com/vcloud/v1.5',
  'xmlns:ovf': 'http://schemas.dmtf.org/ovf/envelope/1',
  'xmlns:rasd': 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/CIM_ResourceAllocationSettingData',
  'xmlns:vmw': 'http://www.vmware.com/schema/ovf',
  'xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance',
  // The real one numbers some of its prefixes too.
  'xmlns:ns9': 'http://www.vmware.com/vcloud/v1.5',
};

type Value = string | number | boolean | undefined;
export type Attributes = Record<string, Value>;
/** Text that is XML already. */
export type Markup = string;

export function tag(
  name: string,
  attributes: Attributes,
  ...content: (Markup | Markup[] | false | undefined)[]
): Markup {
  return `<${name}${attributesOf(attributes)}>${content.flatMap((part) => part || []).join('')}</${name}>`;
}

/** An element for each member that has a value. */
export function fields(values: Record<string, Value>): Markup[] {
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : tag(name, {}, escaped(value))));
}

export function documentOf(root: Markup): string {
  const declared = root.includes(' xmlns="') ? '' : attributesOf(NAMESPACES);
  return `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${root.replace(/^<[\w:]+/, (start) => start + declared)}`;
}

function attributesOf(attributes: Attributes): string {
  return Object.entries(attributes)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escaped(value)}"`))
    .join('');
}

function escaped(value: Value): string {
  return String(value).replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const ENTITIES = new Map<unknown, string>(Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }));

const parser = new XMLParser({
  ...{ ignoreAttributes: false, attributeNamePrefix: '@', removeNSPrefix: true, ignoreDeclaration: true },
  ...{ parseTagValue: false, alwaysCreateTextNode: true, processEntities: false },
});

/** A request's body, by local names. Order and namespaces are for the tests to check, against VMware's schemas. */
export class Body {
  private constructor(private readonly members: Record<string, unknown>) {}

  static parse(text: string): Body {
    if (text.includes('<!DOCTYPE')) throw new Error('DOCTYPE is disallowed');
    return new Body(text === '' ? {} : (parser.parse(text) as Record<string, unknown>));
  }

  all(path: string): Body[] {
    const step = (level: Body[], name: string): Body[] =>
      level.flatMap(({ members }) =>
        [members[name] ?? []].flat().map((one) => new Body(one as Record<string, unknown>)),
      );
    return path.split('/').reduce(step, [this]);
  }

  /** The path may end in an attribute: `Source/@href`. */
  text(path: string): string | undefined {
    const [, parent, attribute = '#text'] = /^(.*?)\/?(@\w+)?$/.exec(path) ?? [];
    const raw = (parent ? this.all(parent)[0] : this)?.members[attribute] as string | undefined;
    return raw?.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (all, code?: string, name?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES.get(name) ?? all),
    );
  }
}
