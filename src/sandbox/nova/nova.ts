import { linkedPage } from '../paging.js';
import { FLAVORS, ZONES } from '../seeds.js';
import { namedFault, ok, Refusal, type Call, type Reply, type Service } from '../service.js';
import { actionRoutes } from './actions.js';
import { createServer } from './boot.js';
import { groupRoutes } from './groups.js';
import { microversionOf } from './microversion.js';
import { serverRoutes } from './servers.js';

const routes: Service['routes'] = {
  'GET /v2.1/flavors': (call) => ok(linkedPage(call, 'flavors', FLAVORS, ({ id, name }) => ({ id, name }))),
  'GET /v2.1/flavors/detail': (call) => ok(linkedPage(call, 'flavors', FLAVORS, flavorView)),
  'GET /v2.1/flavors/:id': showFlavor,
  'GET /v2.1/os-availability-zone': () =>
    ok({ availabilityZoneInfo: ZONES.map((zoneName) => ({ zoneName, zoneState: { available: true }, hosts: null })) }),
  'POST /v2.1/servers': createServer,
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
    const headers = { 'openstack-api-version': `compute 2.${microversionOf(call)}` };
    return { ...handler(call), headers };
  };
}

function showFlavor({ id }: Call): Reply {
  const flavor = FLAVORS.find((candidate) => candidate.id === id);
  if (!flavor) throw new Refusal(404, `Flavor ${id} could not be found.`);
  return ok({ flavor: flavorView(flavor) });
}

function flavorView(flavor: (typeof FLAVORS)[number]): unknown {
  return { ...flavor, 'OS-FLV-DISABLED:disabled': false, 'os-flavor-access:is_public': true };
}
