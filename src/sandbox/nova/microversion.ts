import { Refusal, type Call } from '../service.js';

/** The N of the version 2.N that the call asks for. */
export function microversionOf(call: Call): number {
  const highest = call.cloud.settings.novaMicroversion;
  // Nova learnt the common header in 2.27.
  const common = highest >= 27 ? /^compute (.+)/.exec(call.header('openstack-api-version') ?? '')?.[1] : undefined;
  const wish = common ?? call.header('x-openstack-nova-api-version') ?? '2.1';
  const minor = wish === 'latest' ? highest : Number(/^2\.(\d+)$/.exec(wish)?.[1]);
  if (minor >= 1 && minor <= highest) return minor;
  throw new Refusal(406, `Version ${wish} is not supported by the API. Minimum is 2.1 and maximum is 2.${highest}.`);
}

export function unexpected(member: string): Refusal {
  return new Refusal(400, `Invalid input. Additional properties are not allowed ('${member}' was unexpected)`);
}
