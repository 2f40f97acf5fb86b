/** The flags of `vnfm vnf deploy`, as an instantiate request. */
import { listOf, Problem } from '../../schemas/errors.js';
import type { VnfdOutline } from '../../schemas/inspection.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import type { FlavourOutline } from '../../vnfd/model.js';
import { choose, type Choice } from '../author/choice.js';
import type { Candidate } from '../catalogue/onboard.js';
import { quoted, type Remote } from '../remote.js';
import { CONNECTORS, type Connector } from '../remote/api.js';
import { refuseMissingInputs } from './needs.js';
import { linksOf, withLinks, type NetworkFlags } from './networks.js';
import { requestOf, type TaskFlags } from './task.js';

export interface DeployFlags extends TaskFlags, NetworkFlags, Choice {
  name?: string;
  description?: string;
  vim?: string;
}

/** The package to deploy. */
export interface Source extends VnfdOutline {
  local?: Candidate;
  /** An outside NFVO holds it, whose grant may bring the VIM and the networks. */
  fromNfvo?: boolean;
}

/** Flags go on top of the file in `--request`. */
export async function instantiation(
  remote: Remote,
  flags: DeployFlags,
  { flavours, fromNfvo }: Source,
): Promise<{ request: KeyValuePairs; outline: FlavourOutline }> {
  const own = await requestOf(flags);
  const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  const { flavour = text(own.flavourId), level = text(own.instantiationLevelId) } = flags;
  const { outline } = choose({ outlines: flavours }, { flavour, level });
  const request: KeyValuePairs = {
    ...own,
    flavourId: outline.flavourId,
    instantiationLevelId: level,
    extVirtualLinks: withLinks(own.extVirtualLinks, linksOf(flags, outline.externalCps)),
  };
  refuseMissingInputs(outline, request);
  if (flags.vim === undefined && (own.vimConnectionInfo !== undefined || fromNfvo)) return { request, outline };
  if (own.vimConnectionInfo !== undefined)
    throw new Problem('InvalidRequest', '--request has vimConnectionInfo, and --vim names a VIM too. Keep one.');
  const { id, vimType } = await connectorOf(remote, flags.vim);
  return { request: { ...request, vimConnectionInfo: [{ id, vimId: id, vimType }] }, outline };
}

async function connectorOf(remote: Remote, id: string | undefined): Promise<Connector> {
  const connectors = await remote.list<Connector>(CONNECTORS);
  const [found, another] = connectors.filter((connector) => id === undefined || connector.id === id);
  if (found && !another) return found;
  const add = remote.command(`vim add ${quoted(id ?? 'lab')} --cloud NAME`);
  if (connectors.length === 0) throw new Problem('NotFound', `The server has no VIM yet. Add yours with: ${add}`);
  const cause = id === undefined ? 'The server has several VIMs' : `The server has no VIM ${quoted(id)}`;
  throw new Problem(
    'NotFound',
    `${cause}. Give --vim with one of: ${listOf(connectors.map((one) => quoted(one.id)))}.`,
  );
}
