const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b$/i;
const OTHER_UNITS: Record<string, ReadonlyMap<string, number>> = {
  'scalar-unit.time': new Map(Object.entries({ d: 86_400, h: 3600, m: 60, s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 })),
  'scalar-unit.frequency': new Map(Object.entries({ hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 })),
  'scalar-unit.bitrate': new Map(
    ['', 'k', 'm', 'g', 't'].flatMap((prefix, power): [string, number][] => [
      [`${prefix}bps`, 1000 ** power],
      [`${prefix}ibps`, 1024 ** power],
    ]),
  ),
};

/** NaN if the text is no `scalar-unit.size`. Units match in any letter case (TOSCA 3.3.6.4). */
export function sizeInBytes(text: string): number {
  const [, number, prefix = '', binary] = SIZE.exec(text) ?? [];
  return Number(number) * (binary ? 1024 : 1000) ** ['', 'k', 'm', 'g', 't'].indexOf(prefix.toLowerCase());
}

/** A number that orders the values of a type. NaN if the text is no such value. */
export function magnitudeOf(text: string, type: string | undefined): number {
  if (type === 'timestamp') return /^\d{4}-\d/.test(text) ? Date.parse(text) : NaN;
  if (type === 'version') {
    const [, major, minor = 0, fix = 0] = /^(\d{1,5})(?:\.(\d{1,5}))?(?:\.(\d{1,5}))?(?:[.-][\w-]+)?$/.exec(text) ?? [];
    return (Number(major) * 1e5 + Number(minor)) * 1e5 + Number(fix);
  }
  const units = type?.startsWith('scalar-unit.') ? OTHER_UNITS[type] : undefined;
  if (units) {
    const [, number, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/i.exec(text) ?? [];
    return Number(number) * (units.get(unit.toLowerCase()) ?? NaN);
  }
  const isPlain = type !== 'scalar-unit.size' && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i.test(text);
  if (isPlain) return Number(text);
  return type === 'integer' || type === 'float' ? NaN : sizeInBytes(text);
}
