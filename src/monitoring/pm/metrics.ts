import type { KpiSample } from '../samples.js';

/**
 * What a sample is called for a job or threshold that asks for `name`, which may be a KPI's event name, its
 * collector's type, or `default` for all. Nothing if the name does not select it.
 */
export function metricOf(name: string, sample: Pick<KpiSample, 'eventName' | 'collectorType'>): string | undefined {
  if (same(name, sample.eventName) || same(name, sample.collectorType)) return name;
  return same(name, 'default') ? sample.eventName : undefined;
}

export function same(one: string, other: string): boolean {
  return one.toUpperCase() === other.toUpperCase();
}

/** Without the noise that adding leaves in the last digits. */
export function rounded(sum: number): number {
  return Number.isInteger(sum) ? sum : Number(sum.toPrecision(14));
}
