import type { TerminateVnfRequest } from '../../schemas/lcm-requests.js';
import type { Intent } from '../intent.js';

export function terminate({ terminationType, gracefulTerminationTimeout }: TerminateVnfRequest): Intent {
  return terminationType === 'GRACEFUL' ? { shutdown: { timeoutSeconds: gracefulTerminationTimeout } } : {};
}
