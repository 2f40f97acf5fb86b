import { z } from 'zod';
import type { Network, Port } from '../cloud.js';
import { Refusal, type Call } from '../service.js';
import { rowOf } from './resource.js';
import { defaultGroupOf, securityGroups } from './security-groups.js';
import { Address } from './subnets.js';

export const PortSecurity = z.object({
  port_security_enabled: z.boolean().optional(),
  security_groups: z.array(z.string()).optional(),
  allowed_address_pairs: z
    .array(z.strictObject({ ip_address: z.union([Address, z.cidrv4(), z.cidrv6()]), mac_address: z.mac().optional() }))
    .optional(),
});
type PortSecurity = z.infer<typeof PortSecurity>;

const MAX_PAIRS = 10;

/** What a new port gets, of what it asks for and what its network and project give it. */
export function securityOf(
  call: Call,
  wish: PortSecurity,
  network: Network,
  mac: string,
): Required<Pick<Port, keyof PortSecurity>> {
  const enabled = wish.port_security_enabled ?? network.port_security_enabled ?? true;
  const pairs = (wish.allowed_address_pairs ?? []).map(({ ip_address, mac_address = mac }) => ({
    ip_address,
    mac_address,
  }));
  if (pairs.length > MAX_PAIRS) {
    const message = `The number of allowed address pair exceeds the maximum ${MAX_PAIRS}.`;
    throw new Refusal(400, message, 'AllowedAddressPairExhausted');
  }
  if (new Set(pairs.map((pair) => JSON.stringify(pair))).size < pairs.length) {
    throw new Refusal(400, 'Request contains duplicate address pair.', 'DuplicateAddressPairInRequest');
  }
  if (!enabled && pairs.length > 0) {
    const message = 'Port Security must be enabled in order to have allowed address pairs on a port.';
    throw new Refusal(409, message, 'AddressPairAndPortSecurityRequired');
  }
  if (!enabled && wish.security_groups?.length) {
    const message = 'Port security must be enabled and port must have an IP address in order to use security groups.';
    throw new Refusal(400, message, 'PortSecurityAndIPRequiredForSecurityGroups');
  }
  const groupIds = wish.security_groups ?? (enabled ? [defaultGroupOf(call.cloud, call.project.id).id] : []);
  return {
    port_security_enabled: enabled,
    security_groups: groupIds.map((id) => rowOf(securityGroups, call, id).id),
    allowed_address_pairs: pairs,
  };
}
