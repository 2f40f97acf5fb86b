import { expect } from 'chai';

export type Scraped = Awaited<ReturnType<typeof scrape>>;

export async function scrape(url: string, headers: Record<string, string> = {}) {
  const response = await fetch(`${url}/metrics`, { headers });
  const text = await response.text();
  expect(response.status, text).to.equal(200);
  expect(response.headers.get('content-type')).to.match(/^text\/plain; version=0\.0\.4/);
  const series = [...text.matchAll(/^(\w+)(\{.*\})? (\S+)$/gm)].map(([, name, labels = '', value]) => ({
    name,
    labels,
    value,
  }));
  return {
    text,
    /** The sum of the series that have these labels. Undefined if there is none. */
    sum(name: string, labels: Record<string, string> = {}) {
      const pairs = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
      const found = series.filter((one) => one.name === name && pairs.every((pair) => one.labels.includes(pair)));
      return found.length > 0 ? found.reduce((sum, { value }) => sum + Number(value), 0) : undefined;
    },
  };
}
