import type { Flavour, Vdu } from '../model.js';
import type { Topology } from '../tosca/topology.js';
import { readAddressPools } from './addresses.js';
import { readConnectionPoints } from './connection-points.js';
import { readDay0Files } from './day0-files.js';
import type { Day0Shelf } from './day0-shelf.js';
import { readDependencies } from './dependencies.js';
import { readKpis } from './kpis.js';
import { readLevels } from './levels.js';
import { readLink } from './links.js';
import { warnOfOmissions } from './omissions.js';
import { readPlacement, readPlacementRules } from './placement.js';
import { readAspects, readSizes } from './scaling.js';
import { sparse, unlessEmpty } from './sparse.js';
import { ciscoSection, readMachine, readRecovery, readSwitches } from './vdus.js';

/**
 * The result can be deployed only if the reading found no fault and missed no input and no file; until then, numbers
 * that are not known are NaN.
 */
export function readFlavour(id: string, topology: Topology, shelf: Day0Shelf): Flavour {
  const { findings } = topology;
  const sizes = readSizes(topology);
  const { vduCps, ...others } = readConnectionPoints(topology, new Map(sizes.map(({ node, max }) => [node.id, max])));
  const dependencies = readDependencies(topology);
  const vdus = sizes.map(({ node, ...size }): Vdu => {
    const cps = vduCps.get(node.id) ?? [];
    return sparse({
      id: node.id,
      ...size,
      ...readMachine(node, topology, size.max),
      ...readRecovery(node, topology),
      cps,
      placement: readPlacement(node),
      dependsOn: unlessEmpty(dependencies.get(node)?.map((other) => other.id) ?? []),
      addressPools: unlessEmpty(readAddressPools(node, cps)),
      day0: unlessEmpty(readDay0Files(node, shelf, findings)),
      kpis: unlessEmpty(readKpis([node.properties, ciscoSection(node)], cps, topology)),
    });
  });
  if (vdus.length === 0) {
    findings.fault(
      topology.where('node_templates'),
      'There is no VDU. Add a node of type tosca.nodes.nfv.Vdu.Compute.',
    );
  }
  const aspects = readAspects(topology, vdus);
  const flavour = sparse({
    id,
    vdus,
    links: topology.all('VnfVirtualLink').map(readLink),
    ...others,
    aspects,
    ...readLevels(topology, vdus, aspects),
    placementRules: readPlacementRules(topology),
    ...readSwitches(topology),
  });
  warnOfOmissions(topology, flavour);
  return flavour;
}
