import type { HealVnfRequest } from '../../schemas/lcm-requests.js';
import { checkVnfcIds, shapeWith, type Instantiated, type Intent } from '../intent.js';
import { attachmentsOf, byUid, specsOf, type Resource, type ServerSpec } from '../layout.js';

export function heal(request: HealVnfRequest, present: Instantiated): Intent {
  const shape = shapeWith(present.layout, request);
  const vdus = present.vnfd.flavour(shape.flavourId, shape.inputs).vdus;
  const actions = patientsOf(request, present).map(({ id, templateId }) => {
    const declared = vdus.find((vdu) => vdu.id === templateId)?.recoveryAction;
    return [id, request.healScript ?? declared ?? 'REBOOT_THEN_REDEPLOY'] as const;
  });
  return { shape, heal: Object.fromEntries(actions), spare: request.vnfcInstanceId?.length ? 'all' : undefined };
}

/** The VNFCs that the request names, else those that are down, else all. */
function patientsOf({ vnfcInstanceId: named = [] }: HealVnfRequest, { layout, resources }: Instantiated): ServerSpec[] {
  const servers = specsOf('server', layout.specs);
  checkVnfcIds('vnfcInstanceId', named, servers);
  if (named.length > 0) return servers.filter(({ id }) => named.includes(id));
  const existing = byUid(resources);
  const down = servers.filter((server) => isDown(server, existing.get(server.uid)));
  return down.length > 0 ? down : servers;
}

function isDown(wanted: ServerSpec, found: Resource | undefined): boolean {
  if (found?.spec.kind !== 'server' || !found.built) return true;
  const attached = attachmentsOf(found.spec);
  const off = found.spec.broken === true || (wanted.running && !found.spec.running);
  return off || attachmentsOf(wanted).some((uid) => !attached.includes(uid));
}
