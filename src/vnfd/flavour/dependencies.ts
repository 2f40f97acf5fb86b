import type { Element, Topology } from '../tosca/topology.js';

/** A VM is made after its links, ports and volumes in any case. */
const IMPLIED = ['VnfVirtualLink', 'VduCp', 'Vdu.VirtualBlockStorage'] as const;

/** The VDUs that each VDU waits for, from its `dependency` requirements. */
export function readDependencies(topology: Topology): Map<Element, Element[]> {
  const waits = new Map(
    topology
      .all('Vdu.Compute')
      .map((vdu) => [
        vdu,
        topology.required(vdu, 'dependency', 'Vdu.Compute', ...IMPLIED).filter(({ kind }) => kind === 'Vdu.Compute'),
      ]),
  );
  const cycle = cycleIn(waits);
  const names = cycle.map(({ id }) => id).join(' -> ');
  cycle[0]?.body.get('requirements').fault(`make the VDU wait for itself (${names}). Remove one dependency.`);
  return waits;
}

/** Depth first, with a stack of its own, since a chain can be thousands of VDUs long. Empty if there is none. */
function cycleIn(waits: Map<Element, Element[]>): Element[] {
  const unvisited = new Map([...waits].map(([vdu, others]) => [vdu, [...others]]));
  for (const start of waits.keys()) {
    const path = [start];
    const onPath = new Set(path);
    for (let last = path.at(-1); last; last = path.at(-1)) {
      const next = unvisited.get(last)?.pop();
      if (next && onPath.has(next)) return [...path.slice(path.indexOf(next)), next];
      if (next) {
        path.push(next);
        onPath.add(next);
      } else {
        path.pop();
        onPath.delete(last);
      }
    }
  }
  return [];
}
