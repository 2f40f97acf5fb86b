import type { Day0, VimDriver } from '../clients/vim/driver.js';
import { inSubnet } from '../planning/addresses.js';
import type { PortSpec, Resource, ServerSpec } from '../planning/layout.js';
import { isProblem, Problem } from '../schemas/errors.js';
import { builtInVariables, type Nic } from '../vnfd/day0/built-ins.js';
import { renderTemplate } from '../vnfd/day0/template.js';
import type { Day0File } from '../vnfd/model.js';

const USER_DATA = '--user-data';
const STAND_INS = [
  { address: '192.0.2.10', cidr: '192.0.2.0/24', gateway: '192.0.2.1' },
  { address: '2001:db8::10', cidr: '2001:db8::/64', gateway: '2001:db8::1' },
];

/** A VM's port, with the VIM's id of its network. */
export interface Interface {
  port: Resource<PortSpec>;
  networkId: string;
}

/** Renders a VM's day-0 data for the ports that it has. */
export async function renderDay0(
  { lookUp }: VimDriver,
  { nics = {} }: ServerSpec,
  files: Day0File[],
  interfaces: Interface[],
  signal: AbortSignal,
): Promise<Day0> {
  const found = interfaces.map(async ({ port: { spec, port }, networkId }, index): Promise<Nic> => {
    const nicId = nics[spec.templateId] ?? index;
    const addresses = (port?.addresses ?? []).map(({ address }) => address);
    const fixed = spec.addresses.find((wish) => wish.address !== undefined);
    const isOfItsVersion = (address: string): boolean => address.includes(':') === (fixed?.ipVersion === 6);
    const address = addresses.find((one) => one === fixed?.address) ?? addresses.find(isOfItsVersion) ?? addresses[0];
    const nic = { nicId, mac: port?.mac ?? '', networkId, address, fixed: fixed !== undefined };

    const ofSubnet = new RegExp(`NICID_${nicId}_(NETMASK|GATEWAY|CIDR)`);
    if (address === undefined || !files.some((file) => file.render && ofSubnet.test(file.template))) return nic;
    const { subnets } = await lookUp.network(networkId, signal);
    const subnet = subnets.find(({ cidr }) => inSubnet(address, cidr));
    return { ...nic, cidr: subnet?.cidr, gateway: subnet?.gateway };
  });
  return render(files, await Promise.all(found));
}

/**
 * Renders with stand-in addresses, so that a template that cannot work or a result that the VIM would refuse stops an
 * operation before anything is created. A template may expect either IP version.
 */
export async function tryDay0(
  driver: VimDriver,
  { templateId, nics = {} }: ServerSpec,
  files: Day0File[],
  signal: AbortSignal,
): Promise<void> {
  const attempt = (standIn: (typeof STAND_INS)[number]): Day0 | Problem => {
    const common = { ...standIn, mac: 'fa:16:3e:00:00:01', networkId: 'network', fixed: false };
    try {
      return render(
        files,
        Object.values(nics).map((nicId) => ({ ...common, nicId })),
      );
    } catch (error) {
      if (isProblem(error)) return error;
      throw error;
    }
  };
  const faults: Problem[] = [];
  for (const standIn of STAND_INS) {
    const result = attempt(standIn);
    if (isProblem(result)) {
      faults.push(result);
      continue;
    }
    return driver.checkDay0(result, signal).catch((error: unknown) => {
      throw isProblem(error, 'InvalidRequest') ? new Problem(error.code, `VDU ${templateId}: ${error.message}`) : error;
    });
  }
  throw new Problem('InvalidPackage', `VDU ${templateId}: ${faults[0]?.message ?? ''}`);
}

function render(files: Day0File[], nics: Nic[]): Day0 {
  const builtIns = builtInVariables(nics);
  const rendered = files.map((file) => {
    if (!file.render) return { path: file.destination, content: Buffer.from(file.base64, 'base64') };
    try {
      return {
        path: file.destination,
        content: Buffer.from(renderTemplate(file.template, { ...builtIns, ...file.variables })),
      };
    } catch (error) {
      throw isProblem(error)
        ? new Problem(error.code, `The day-0 template ${file.origin} fails. ${error.message}`)
        : error;
    }
  });
  return {
    userData: rendered.find(({ path }) => path === USER_DATA)?.content,
    files: rendered.filter(({ path }) => path !== USER_DATA),
  };
}
