import { ZONES } from '../seeds.js';
import { namedFault, ok, Refusal, type Call, type Reply, type Service } from '../service.js';
import { actionRoutes } from './actions.js';
import { createServer } from './boot.js';
import { flavorRoutes } from './flavors.js';
import { groupRoutes } from './groups.js';
import { microversionOf } from './microversion.js';
import { showQuota } from './quotas.js';
import { serverRoutes } from './servers.js';

/** The default of `max_request_body_size`. */
const MAX_BODY_BYTES = 114_688;

const routes: Service['routes'] = {
  'GET /v2.1/os-quota-sets/:id': showQuota,
  'GET /v2.1/os-availability-zone': () =>
    ok({ availabilityZoneInfo: ZONES.map((zoneName) => ({ zoneName, zoneState: { available: true }, hosts: null })) }),
  'POST /v2.1/servers': createServer,
  ...flavorRoutes,
  ...serverRoutes,
  ...actionRoutes,
  ...groupRoutes,
};

export const nova: Service = {
  prefix: 'compute',
  open: {
    'GET /v2.1': ({ cloud }) =>
      ok({
        version: { id: 'v2.1', status: 'CURRENT', version: `2.${cloud.settings.novaMicroversion}`, min_version: '2.1' },
      }),
  },
  routes: Object.fromEntries(Object.entries(routes).map(([route, handler]) => [route, versioned(handler)])),
  errorBody: namedFault,
};

function versioned(handler: (call: Call) => Reply): (call: Call) => Reply {
  return (call) => {
    if (Number(call.header('content-length')) > MAX_BODY_BYTES) {
      throw new Refusal(413, `Request is too large. Larger than ${MAX_BODY_BYTES}.`);
    }
    const headers = { 'openstack-api-version': `compute 2.${microversionOf(call)}` };
    return { ...handler(call), headers };
  };
}
