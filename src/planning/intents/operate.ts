import type { OperateVnfRequest } from '../../schemas/lcm-requests.js';
import { checkVnfcIds, shapeWith, type Instantiated, type Intent } from '../intent.js';
import { specsOf } from '../layout.js';

/** A VNF is STARTED for as long as one of its VNFCs is. */
export function operate(request: OperateVnfRequest, { layout }: Instantiated): Intent {
  const { changeStateTo, vnfcInstanceId: named = [] } = request;
  const shutdown = request.stopType === 'GRACEFUL' ? { timeoutSeconds: request.gracefulStopTimeout } : undefined;
  const shape = { ...shapeWith(layout, request), stoppedVnfcs: undefined };
  if (named.length === 0) return { shutdown, shape: { ...shape, vnfState: changeStateTo } };

  const servers = specsOf('server', layout.specs);
  checkVnfcIds('vnfcInstanceId', named, servers);
  const stopped = servers.filter(({ id, running }) => (named.includes(id) ? changeStateTo === 'STOPPED' : !running));
  const power =
    stopped.length === servers.length
      ? ({ vnfState: 'STOPPED' } as const)
      : ({ vnfState: 'STARTED', stoppedVnfcs: stopped.map(({ id }) => id) } as const);
  return { shutdown, spare: 'all', concerns: named, shape: { ...shape, ...power } };
}
