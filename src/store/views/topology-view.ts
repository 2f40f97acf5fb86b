import type { Resource, ServerSpec } from '../../planning/layout.js';
import type { Severity } from '../../schemas/alarms.js';
import type { Topology } from '../../schemas/overview.js';
import { portsOf, type Port } from './links-view.js';

type Network = Topology['networks'][number];

/** The VMs and networks that exist now, which during an instantiation is more than `instantiatedVnfInfo` shows. */
export function topologyView(
  resources: Resource[],
  severities: Map<string, Severity>,
  networkNames: Record<string, string> = {},
): Topology {
  const byUid = new Map(resources.map((resource) => [resource.spec.uid, resource]));
  const held = (uids: (string | undefined)[]): Resource[] => uids.flatMap((uid) => byUid.get(uid ?? '') ?? []);
  const networkIdOf = ({ spec: { link } }: Port): string =>
    link.type === 'internal' ? (byUid.get(link.uid)?.vimId ?? '') : link.networkId;
  const vimNames = new Map(Object.entries(networkNames));

  const outside = portsOf(resources).flatMap(({ spec: { link } }): Network | [] => {
    if (link.type === 'internal') return [];
    return { id: link.networkId, name: link.id, vimName: vimNames.get(link.networkId), external: true };
  });
  const own = resources
    .filter(({ spec }) => spec.kind === 'network')
    .map(({ spec, vimId }): Network => ({ id: vimId, name: spec.label, vimName: spec.name, external: false }));
  const vms = resources
    .filter((resource): resource is Resource<ServerSpec> => resource.spec.kind === 'server')
    .map(({ spec, vimId, built }): Topology['vms'][number] => ({
      ...{ id: spec.id, label: spec.label, vduId: spec.templateId, resourceId: vimId, zone: spec.zone },
      state: spec.broken ? 'BROKEN' : !built ? 'BUILDING' : spec.running ? 'STARTED' : 'STOPPED',
      severity: severities.get(spec.id),
      ports: portsOf(held(spec.ports)).map((port) => ({
        ...{ cpdId: port.spec.templateId, networkId: networkIdOf(port) },
        addresses: port.port?.addresses.map(({ address }) => address) ?? [],
      })),
      volumes: held([spec.bootVolume, ...spec.dataVolumes]).flatMap(({ spec: volume }) =>
        volume.kind === 'volume' ? { name: volume.templateId, sizeGiB: volume.sizeGiB } : [],
      ),
    }));
  return { vms, networks: [...new Map([...outside, ...own].map((network) => [network.id, network])).values()] };
}
