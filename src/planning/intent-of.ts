import { Problem } from '../schemas/errors.js';
import type { Task } from '../schemas/lcm-requests.js';
import type { Intent, Present } from './intent.js';
import { changeExtConn } from './intents/change-ext-conn.js';
import { changeFlavour } from './intents/change-flavour.js';
import { heal } from './intents/heal.js';
import { instantiate } from './intents/instantiate.js';
import { operate } from './intents/operate.js';
import { scale, scaleToLevel } from './intents/scale.js';
import { terminate } from './intents/terminate.js';

/** Throws `InvalidRequest` for whatever the VNFD rules out. */
export function intentOf({ operation, request }: Task, present: Present): Intent {
  if (operation === 'INSTANTIATE') return instantiate(request, present);
  if (operation === 'TERMINATE') return terminate(request);

  const { layout } = present;
  if (!layout) throw new Problem('Conflict', `${operation} needs an instantiated VNF. Instantiate it first.`);
  const vnf = { ...present, layout };
  switch (operation) {
    case 'SCALE':
      return scale(request, vnf);
    case 'SCALE_TO_LEVEL':
      return scaleToLevel(request, vnf);
    case 'HEAL':
      return heal(request, vnf);
    case 'OPERATE':
      return operate(request, vnf);
    case 'CHANGE_EXT_CONN':
      return changeExtConn(request, vnf);
    case 'CHANGE_FLAVOUR':
      return changeFlavour(request, vnf);
  }
}
