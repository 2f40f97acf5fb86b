import Builder from 'fast-xml-builder';

const VCLOUD = 'http://www.vmware.com/vcloud/v1.5';
const NAMESPACES: Record<string, string> = {
  vcloud: VCLOUD,
  ovf: 'http://schemas.dmtf.org/ovf/envelope/1',
  rasd: 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/CIM_ResourceAllocationSettingData',
  vmw: 'http://www.vmware.com/schema/ovf',
  xsi: 'http://www.w3.org/2001/XMLSchema-instance',
};
const PREFIXES = new Map(Object.entries(NAMESPACES).map(([prefix, uri]) => [uri, prefix]));
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
const NOT_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

type Attributes = Record<string, string | undefined>;
type Content = Element | Element[] | undefined | false;
/** The ordered form of the parser and the builder: one member for the name, and `:@` for the attributes. */
type Ordered = Record<string, unknown>;

/**
 * Names have the prefixes of `NAMESPACES`, whichever the VIM chose, and vCloud's own elements have none. Nothing is
 * dropped, so a section can be read, edited and sent back with members that this driver has never heard of.
 */
export class Element {
  constructor(
    readonly name: string,
    readonly attributes: Attributes = {},
    readonly children: Element[] = [],
    readonly text = '',
  ) {}

  /** Everything at a path such as `Children/Vm`. */
  all(path: string): Element[] {
    const step = (level: Element[], name: string): Element[] =>
      level.flatMap(({ children }) => children.filter((child) => child.name === name));
    return path.split('/').reduce(step, [this]);
  }

  one(path: string): Element | undefined {
    return this.all(path)[0];
  }

  value(path: string): string | undefined {
    return this.one(path)?.text.trim();
  }

  attribute(name: string): string {
    return this.attributes[name] ?? '';
  }

  /** A copy in which `children` stand for all of that name. If it has none, they go last. */
  with(name: string, children: Element[]): Element {
    const at = this.children.findIndex((child) => child.name === name);
    const others = this.children.filter((child) => child.name !== name);
    return new Element(this.name, this.attributes, others.toSpliced(at < 0 ? others.length : at, 0, ...children));
  }
}

export function element(name: string, attributes: Attributes = {}, ...content: Content[]): Element {
  return new Element(
    name,
    attributes,
    content.flatMap((part) => part || []),
  );
}

export function leaf(name: string, value: string | number | boolean): Element {
  return new Element(name, {}, [], String(value));
}

export function build(root: Element): string {
  const declared = Object.entries(NAMESPACES).map(([prefix, uri]) => [`xmlns:${prefix}`, uri] as const);
  const attributes = { xmlns: VCLOUD, ...Object.fromEntries(declared), ...root.attributes };
  const options = { preserveOrder: true, ignoreAttributes: false, suppressBooleanAttributes: false };
  const builder = new Builder({ ...options, attributeNamePrefix: '' });
  const xml = builder.build([ordered(new Element(root.name, attributes, root.children))]);
  return `<?xml version="1.0" encoding="UTF-8"?>${xml}`.replace(NOT_XML, '\ufffd');
}

function ordered({ name, attributes, children, text }: Element): Ordered {
  return {
    [name]: children.length > 0 ? children.map(ordered) : [{ '#text': text }],
    ':@': Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined)),
  };
}

/** Undefined for what is not XML, and for a document with a DTD: no entity is ever defined or expanded. */
export async function parse(text: string): Promise<Element | undefined> {
  if (/<!(DOCTYPE|ENTITY)/i.test(text)) return undefined;
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({
    ...{ preserveOrder: true, ignoreAttributes: false, attributeNamePrefix: '', cdataPropName: '#cdata' },
    ...{ processEntities: false, parseTagValue: false, trimValues: false, ignoreDeclaration: true, ignorePiTags: true },
  });
  try {
    const [root] = elementsIn(parser.parse(text) as Ordered[], {});
    // The parser forgives a document that breaks off, and half a vApp would look like one that has lost its VMs.
    const closed = /<\/(?:[^<>:]+:)?([^<>:\s]+)\s*>\s*$/.exec(text.slice(-200))?.[1];
    return root?.children.length === 0 || root?.name.split(':').at(-1) === closed ? root : undefined;
  } catch {
    return undefined;
  }
}

function elementsIn(nodes: Ordered[], outer: Attributes): Element[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ':@' && !key.startsWith('#'));
    if (tag === undefined) return [];
    const given = Object.entries((node[':@'] ?? {}) as Record<string, string>);
    const isDeclaration = ([name]: [string, string]): boolean => /^xmlns(:|$)/.test(name);
    const scope = { ...outer, ...Object.fromEntries(given.filter(isDeclaration)) };
    const attributes: Attributes = {};
    const rename = (name: string, isAttribute = false): string => {
      const [, prefix, local = name] = /^(?:(.*):)?(.*)$/.exec(name) ?? [];
      const uri = prefix ? scope[`xmlns:${prefix}`] : isAttribute ? undefined : scope.xmlns;
      if (uri === undefined) return name;
      if (uri === VCLOUD && !isAttribute) return local;
      const known = PREFIXES.get(uri);
      const own = `other-${prefix ?? ''}`;
      if (!known) attributes[`xmlns:${own}`] = uri;
      return `${known ?? own}:${local}`;
    };
    for (const [name, value] of given.filter((pair) => !isDeclaration(pair))) {
      const renamed = rename(name, true);
      attributes[renamed] = renamed === 'xsi:type' ? rename(value) : unescaped(value);
    }
    const inner = node[tag] as Ordered[];
    return new Element(rename(tag), attributes, elementsIn(inner, scope), inner.map(textOf).join(''));
  });
}

function textOf(node: Ordered): string {
  const [section] = (node['#cdata'] ?? []) as { '#text'?: string }[];
  return section?.['#text'] ?? unescaped((node['#text'] as string | undefined) ?? '');
}

/** XML's own five entities, and characters by number. */
function unescaped(text: string): string {
  return text.replace(/&(?:(lt|gt|amp|quot|apos)|#(\d+|x[\da-fA-F]+));/g, (_, name?: string, code?: string) =>
    name ? (ENTITIES[name] ?? '') : String.fromCodePoint(Number(`0${code ?? ''}`)),
  );
}
