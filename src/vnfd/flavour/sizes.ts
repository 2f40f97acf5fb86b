import { sizeInBytes } from '../tosca/scalars.js';
import type { Value } from '../tosca/value.js';

const MIB = 2 ** 20;
export const GIB = 2 ** 30;
const LARGEST = 2 ** 50;

/** A `scalar-unit.size` in bytes, NaN if it is unknown or unfit. */
export function bytesOf(value: Value): number | undefined {
  if (!value.isGiven) return undefined;
  const text = value.text() ?? '';
  if (text === '0') return 0;
  const bytes = sizeInBytes(text);
  if (bytes <= LARGEST) return bytes;
  if (typeof value.content !== 'object')
    value.reject('a size with its unit, such as "512 MiB" or "10 GB", up to 1024 TiB');
  return NaN;
}

/** Cisco's descriptors give memory as a bare number, which is in MiB as OpenStack counts. */
export function memoryMiB(value: Value): number | undefined {
  const text = value.text() ?? '';
  if (!/^\d{1,9}$/.test(text)) return roundedUp(bytesOf(value), MIB);
  value.warn(`has no unit, and is taken as ${text} MiB. Add the unit.`);
  return Number(text);
}

export function roundedUp(bytes: number | undefined, unit: number): number | undefined {
  return bytes === undefined ? undefined : Math.ceil(bytes / unit);
}
