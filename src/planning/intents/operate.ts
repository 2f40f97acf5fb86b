import type { OperateVnfRequest } from '../../schemas/lcm-requests.js';
import { shapeWith, type Instantiated, type Intent } from '../intent.js';

export function operate(request: OperateVnfRequest, { layout }: Instantiated): Intent {
  return {
    shape: { ...shapeWith(layout, request), vnfState: request.changeStateTo },
    shutdown: request.stopType === 'GRACEFUL' ? { timeoutSeconds: request.gracefulStopTimeout } : undefined,
  };
}
