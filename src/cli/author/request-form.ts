import type { InstantiateVnfRequest } from '../../schemas/lcm-requests.js';
import type { Chosen } from './choice.js';

export const FILL_IN = 'FILL IN';
const VIM_ID = 'vim';

/** An instantiate request with a placeholder for each value that only the deployer knows. */
export function requestForm({ outline, levelId }: Chosen): InstantiateVnfRequest {
  return {
    flavourId: outline.flavourId,
    instantiationLevelId: levelId,
    extVirtualLinks: [...new Set(outline.externalCps)].map((cpdId) => ({
      id: cpdId,
      vimConnectionId: VIM_ID,
      resourceId: blank(`name or id of the network for ${cpdId}`),
      extCps: [{ cpdId }],
    })),
    vimConnectionInfo: [
      {
        id: VIM_ID,
        vimType: 'OPENSTACK_V3',
        interfaceInfo: { endpoint: blank('URL of Keystone') },
        accessInfo: { username: blank('user name'), password: blank('password'), project: blank('project') },
      },
    ],
    additionalParams: Object.fromEntries(outline.requiredInputs.map((name) => [name, blank(`value of ${name}`)])),
  };
}

function blank(what: string): string {
  return `<${FILL_IN}: ${what}>`;
}
