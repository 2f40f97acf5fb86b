/** `--network` and `--address`, as the `extVirtualLinks` of a request. */
import { isIP } from 'node:net';
import { listOf, Problem } from '../../schemas/errors.js';
import type { ExtVirtualLinkData, IpAddressData } from '../../schemas/virtual-links.js';
import { pairOf } from './params.js';

export interface NetworkFlags {
  network?: string[];
  address?: string[];
}

/** One link for each connection point, under that one's id. `present` has the networks that some are on already. */
export function linksOf(
  { network = [], address = [] }: NetworkFlags,
  cps: string[],
  present = new Map<string, string>(),
): ExtVirtualLinkData[] {
  const networks = new Map<string, string>();
  for (const text of network) {
    const [name, value] = pairOf(text, '--network', `${cps.length === 1 ? cps.join() : 'CONNECTION_POINT'}=NETWORK`);
    const cpdId = cpNamed(name, cps);
    if (value.trim() === '') throw invalid(`--network ${name} names no network. Give its name or id after the =.`);
    if (networks.has(cpdId)) throw invalid(`--network names the connection point ${cpdId} twice. Give it once.`);
    networks.set(cpdId, value.trim());
  }
  const addresses = new Map<string, string[]>();
  for (const text of address) {
    const [name, value] = pairOf(text, '--address', 'CONNECTION_POINT=ADDRESS');
    const cpdId = cpNamed(name, cps);
    const resourceId = networks.get(cpdId) ?? present.get(cpdId);
    if (resourceId === undefined) throw invalid(`--address ${name} has no network. Add --network ${cpdId}=NETWORK.`);
    networks.set(cpdId, resourceId);
    addresses.set(cpdId, [...(addresses.get(cpdId) ?? []), ...value.split(',').map((one) => one.trim())]);
  }
  return [...networks].map(([cpdId, resourceId]) => {
    const given = addresses.get(cpdId);
    const cpConfig = given && [
      {
        cpProtocolData: [
          { layerProtocol: 'IP_OVER_ETHERNET' as const, ipOverEthernet: { ipAddresses: dataOf(given) } },
        ],
      },
    ];
    return { id: cpdId, resourceId, extCps: [{ cpdId, cpConfig }] };
  });
}

/** `mgmt` will do for `web_mgmt`, if no other has that word. An unknown name is the server's to judge. */
function cpNamed(name: string, cps: string[]): string {
  const words = (text: string): string => `_${text.toLowerCase().replace(/[.-]/g, '_')}_`;
  const fitting = cps.includes(name) ? [name] : [...new Set(cps)].filter((cp) => words(cp).includes(words(name)));
  if (fitting.length <= 1) return fitting[0] ?? name;
  throw invalid(`${name} fits several connection points: ${listOf(fitting)}. Give each its own flag.`);
}

function dataOf(given: string[]): IpAddressData[] {
  const ends = given.map((text) => text.split('-').map((end) => end.trim()));
  const wrong = ends.findIndex((one) => one.length > 2 || one.some((end) => isIP(end) === 0));
  if (wrong >= 0) {
    const cure = 'Give one such as 10.0.0.5, without a prefix length, or a range such as 10.0.0.5-10.0.0.9.';
    throw invalid(`--address has "${given[wrong] ?? ''}", which is no IP address. ${cure}`);
  }
  return ([4, 6] as const).flatMap((version): IpAddressData[] => {
    const type = `IPV${version}` as const;
    const own = ends.filter(([first = '']) => isIP(first) === version);
    const [minAddress, maxAddress] = own.find((one) => one.length === 2) ?? [];
    if (minAddress === undefined || maxAddress === undefined)
      return own.length > 0 ? [{ type, fixedAddresses: own.flat() }] : [];
    if (own.length === 1) return [{ type, addressRange: { minAddress, maxAddress } }];
    throw invalid('--address has a range beside other addresses. Give one range, or list them all.');
  });
}

/** A request's own links, without the connection points that flags connect, and then those of the flags. */
export function withLinks(own: unknown, links: ExtVirtualLinkData[]): unknown {
  if (links.length === 0) return own;
  const taken = cpsIn(links);
  const kept = linksIn(own)
    .map((link) => ({ ...link, extCps: link.extCps.filter(({ cpdId }) => !taken.includes(cpdId)) }))
    .filter(({ extCps }) => extCps.length > 0);
  return [...kept, ...links];
}

export function cpsIn(links: unknown): string[] {
  return linksIn(links).flatMap(({ extCps }) => extCps.map(({ cpdId }) => cpdId));
}

function linksIn(links: unknown = []): ExtVirtualLinkData[] {
  const hasCps = (link: Partial<ExtVirtualLinkData> | null): boolean =>
    Array.isArray(link?.extCps) && link.extCps.every(Boolean);
  if (links === null) return [];
  if (Array.isArray(links) && links.every(hasCps)) return links as ExtVirtualLinkData[];
  throw invalid('extVirtualLinks in --request is not a list of links, each with a list of extCps. Correct it.');
}

function invalid(message: string): Problem {
  return new Problem('InvalidRequest', message);
}
