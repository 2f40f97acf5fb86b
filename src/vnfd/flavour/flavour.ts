import type { Flavour } from '../model.js';
import type { Topology } from '../tosca/topology.js';
import { readConnectionPoints } from './connection-points.js';
import { readLevels } from './levels.js';
import { readLink } from './links.js';
import { warnOfOmissions } from './omissions.js';
import { readPlacementRules } from './placement.js';
import { readAspects, readSizes } from './scaling.js';
import { readMachine, vnfRecoveryAction } from './vdus.js';

/**
 * `top` is the file with the VNF's node, if that is another one. The result can be deployed only if the reading
 * found no fault and missed no input; until then, numbers that are not known are NaN.
 */
export function readFlavour(id: string, topology: Topology, top: Topology | undefined): Flavour {
  const { vduCps, linkCps } = readConnectionPoints(topology);
  const recoveryAction = vnfRecoveryAction([topology.vnf, top?.vnf]);
  const vdus = readSizes(topology).map(({ node, ...size }) => ({
    id: node.id,
    ...size,
    ...readMachine(node, topology, recoveryAction),
    cps: vduCps.get(node.id) ?? [],
  }));
  if (vdus.length === 0) {
    topology.findings.fault(topology.file, 'There is no VDU. Add a node of type tosca.nodes.nfv.Vdu.Compute.');
  }
  const aspects = readAspects(topology, vdus);
  const flavour = {
    id,
    vdus,
    links: topology.all('VnfVirtualLink').map(readLink),
    linkCps,
    aspects,
    ...readLevels(topology, vdus, aspects),
    placementRules: readPlacementRules(topology),
  };
  warnOfOmissions(topology, topology.elements, vdus);
  if (top) warnOfOmissions(top, top.all('VNF'), vdus);
  return flavour;
}
