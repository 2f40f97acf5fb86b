import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Flavor } from '../cloud.js';
import { linkedPage } from '../paging.js';
import { ok, Refusal, type Call, type Reply, type Service } from '../service.js';
import { requireAdmin } from './policy.js';

export const flavorRoutes: Service['routes'] = {
  'GET /v2.1/flavors': (call) =>
    ok(linkedPage(call, 'flavors', call.cloud.flavors.all(), ({ id, name }) => ({ id, name }))),
  'GET /v2.1/flavors/detail': (call) => ok(linkedPage(call, 'flavors', call.cloud.flavors.all(), view)),
  'GET /v2.1/flavors/:id': (call) => ok({ flavor: view(flavorOf(call)) }),
  'POST /v2.1/flavors': createFlavor,
  'DELETE /v2.1/flavors/:id': deleteFlavor,
};

const NewFlavor = z.object({
  flavor: z.strictObject({
    id: z.string().min(1).default(randomUUID),
    name: z.string().min(1).max(255),
    vcpus: z.int().positive(),
    ram: z.int().positive(),
    disk: z.int().nonnegative(),
  }),
});

function createFlavor(call: Call): Reply {
  const { flavor } = NewFlavor.parse(call.body);
  requireAdmin(call, 'os-flavor-manage:create');
  const { flavors } = call.cloud;
  if (flavors.get(flavor.id)) throw new Refusal(409, `Flavor with ID ${flavor.id} already exists.`);
  if (flavors.all().some(({ name }) => name === flavor.name)) {
    throw new Refusal(409, `Flavor with name ${flavor.name} already exists.`);
  }
  return ok({ flavor: view(flavors.put(flavor)) });
}

function deleteFlavor(call: Call): Reply {
  requireAdmin(call, 'os-flavor-manage:delete');
  call.cloud.flavors.remove(flavorOf(call).id);
  return { status: 202 };
}

function flavorOf({ cloud, id }: Call): Flavor {
  const flavor = cloud.flavors.get(id);
  if (!flavor) throw new Refusal(404, `Flavor ${id} could not be found.`);
  return flavor;
}

function view(flavor: Flavor): unknown {
  return { ...flavor, 'OS-FLV-DISABLED:disabled': false, 'os-flavor-access:is_public': true };
}
