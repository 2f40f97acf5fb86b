/** What is sent. Its members become elements in their order, which must be the schema's. */
export type Body = Record<string, unknown>;

/** A managed object. */
export interface Ref {
  type: string;
  id: string;
}

/** An element of a reply, without namespace prefixes. */
export class Xml {
  constructor(
    readonly name: string,
    readonly text = '',
    readonly children: Xml[] = [],
    /** `xsi:type`. */
    readonly kind = '',
    /** The plain attribute `type`, which a reference has. */
    readonly type = '',
  ) {}

  all(name: string): Xml[] {
    return this.children.filter((child) => child.name === name);
  }

  /** The first element on a dotted path. */
  at(path: string): Xml | undefined {
    return path.split('.').reduce<Xml | undefined>((node, name) => node?.all(name)[0], this);
  }

  get(path: string): string {
    return this.at(path)?.text ?? '';
  }

  get ref(): Ref {
    return { type: this.type, id: this.text };
  }

  /** To send it back as it came. */
  get body(): Body {
    const names = new Set(this.children.map(({ name }) => name));
    return {
      ...(this.kind && { '@xsi:type': this.kind }),
      ...(this.type && { '@type': this.type }),
      ...(names.size === 0 && { '#text': this.text }),
      ...Object.fromEntries([...names].map((name) => [name, this.all(name).map(({ body }) => body)])),
    };
  }
}

export function refTo({ type, id }: Ref): Body {
  return { '@type': type, '#text': id };
}

/** A value of a subtype of what the schema declares. */
export function typed(kind: string, members: Body): Body {
  return { '@xsi:type': kind, ...members };
}

export async function envelope(method: string, members: Body): Promise<string> {
  const { default: Builder } = await import('fast-xml-builder');
  const builder = new Builder({ ignoreAttributes: false, attributeNamePrefix: '@', suppressBooleanAttributes: false });
  return builder.build({
    'soapenv:Envelope': {
      '@xmlns:soapenv': 'http://schemas.xmlsoap.org/soap/envelope/',
      '@xmlns:xsd': 'http://www.w3.org/2001/XMLSchema',
      '@xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance',
      'soapenv:Body': { [method]: { '@xmlns': 'urn:vim25', ...members } },
    },
  });
}

type Parsed = Record<string, unknown> & { ':@'?: Record<string, string>; '#text'?: string };

/** What a SOAP body holds. Absent if the text is no SOAP, which may not have a DTD and so declares no entities. */
export async function openEnvelope(text: string): Promise<Xml | undefined> {
  if (/<!(DOCTYPE|ENTITY)/i.test(text)) return undefined;
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({
    ...{ preserveOrder: true, ignoreAttributes: false, attributeNamePrefix: '' },
    ...{ processEntities: false, parseTagValue: false, trimValues: false },
  });
  try {
    return elementOf('', { '': parser.parse(text) as unknown }).at('Envelope.Body')?.children[0];
  } catch {
    return undefined;
  }
}

function elementOf(tag: string, parsed: Parsed): Xml {
  const content = parsed[tag] as Parsed[];
  const children = content.flatMap((part) =>
    Object.keys(part).flatMap((key) => (key === ':@' || key === '#text' ? [] : elementOf(key, part))),
  );
  const attributes = parsed[':@'] ?? {};
  // The prefix of xsi:type is the sender's choice.
  const kind = Object.entries(attributes).find(([name]) => name.endsWith(':type'))?.[1];
  const text = decoded(content.map((part) => part['#text'] ?? '').join(''));
  return new Xml(tag.replace(/.*:/, ''), text, children, kind, attributes.type);
}

const PREDEFINED: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** XML's own five entities and its character references, in one pass. */
function decoded(text: string): string {
  return text.replace(/&(?:(lt|gt|amp|quot|apos)|#(x[0-9a-fA-F]+|\d+));/g, (_, name?: string, code?: string) =>
    name ? (PREDEFINED[name] ?? '') : String.fromCodePoint(Number(`0${code ?? ''}`)),
  );
}
