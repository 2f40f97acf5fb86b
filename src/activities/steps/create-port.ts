import type { FoundPort, Marker, PortSpec as VimPort } from '../../clients/vim/driver.js';
import { addressesIn } from '../../planning/addresses.js';
import type { PortSpec } from '../../planning/layout.js';
import { isProblem } from '../../schemas/errors.js';
import type { StepContext } from './step-context.js';

/** How many addresses of a range are tried. Others may hold some, and a member cannot see their ports. */
const MAX_TRIES = 256;

/**
 * A virtual address is made before the ports that list it, so the VIM may choose one that they are to get. Such a port
 * is held while another is made, since the VIM might hand out the same address again.
 */
export async function createPort(
  context: StepContext,
  marker: Marker,
  spec: PortSpec,
  port: VimPort,
): Promise<FoundPort> {
  const made = await withAddresses(context, marker, spec, port);
  const isWanted = ({ address }: { address: string }): boolean => spec.virtual?.avoid.includes(address) ?? false;
  if (!made.addresses.some(isWanted)) return made;
  try {
    return await createPort(context, marker, spec, port);
  } finally {
    await context.driver.ports.delete(made.id, marker, context.signal);
  }
}

/** Asks for the addresses that the port had, if it had any, and then for those that the plan gives it. */
async function withAddresses(
  { driver, signal }: StepContext,
  marker: Marker,
  spec: PortSpec,
  port: VimPort,
): Promise<FoundPort> {
  const make = (wish: Pick<VimPort, 'mac' | 'addresses'>): Promise<FoundPort> =>
    driver.ports.create(marker, { ...port, ...wish }, signal);
  if (spec.formerly) {
    try {
      // Not by subnet, which has a new id if its network was re-created too.
      return await make({
        mac: spec.formerly.mac,
        addresses: spec.formerly.addresses.map(({ address }) => ({ address })),
      });
    } catch (error) {
      if (!isProblem(error, 'VimAddressInUse', 'VimForbidden', 'VimError')) throw error;
    }
  }

  const wishes = spec.addresses.filter(({ address, subnetId }) => address ?? subnetId);
  const ranges = wishes.map(({ range, address }) => range && addressesIn(range, address));
  let refusal: unknown;
  for (let tries = 0; tries < (ranges.some(Boolean) ? MAX_TRIES : 1); tries++) {
    const next = ranges.map((range) => range?.next());
    if (next.some((result) => result?.done)) break;
    const addresses = wishes.map(({ address, subnetId }, index) => ({
      subnetId,
      address: (next[index]?.value as string | undefined) ?? address,
    }));
    try {
      return await make({ mac: spec.mac, addresses });
    } catch (error) {
      if (!isProblem(error, 'VimAddressInUse')) throw error;
      refusal = error;
    }
  }
  throw refusal;
}
