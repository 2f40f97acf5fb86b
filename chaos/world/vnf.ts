import { on, SCALE_IN, SCALE_OUT, START, STOP, TWIN, twinFlavours, twinRequest, TWO } from '../../test/support/twin.js';
import { packageOf } from '../../test/support/vnfs.js';
import type { Dice } from '../dice.js';

export const VNFD_ID = TWIN;

/** `task` is the end of the request's path, or `modify` for the PATCH. */
export interface Request {
  task: string;
  body: object;
}

export interface Deployment {
  connection: object;
  password: string;
}

/** The tests' twin VNF, with a password in its day-0 data. */
export function vnfPackage(): Promise<Buffer> {
  const flavours = twinFlavours();
  const userData = { data: 'password: $PASSWORD\n', variables: { PASSWORD: { get_input: 'ADMIN_PASSWORD' } } };
  for (const flavour of Object.values(flavours)) {
    flavour.inputs = { ...flavour.inputs, ADMIN_PASSWORD: { type: 'string' } };
    (flavour.nodes.app as any).properties.vendor_section = { cisco_esc: { config_data: { '--user-data': userData } } };
  }
  return packageOf(VNFD_ID, flavours);
}

export const TERMINATE: Request = { task: 'terminate', body: { terminationType: 'FORCEFUL' } };

/** Any operation that the instance, as the API shows it, allows. */
export function chooseRequest(dice: Dice, instance: any, { connection, password }: Deployment): Request {
  const info = instance.instantiatedVnfInfo;
  const sized = { ...dice.pick([{}, TWO]), additionalParams: { ADMIN_PASSWORD: password } };
  if (!info) {
    const flavourId = dice.pick(['small', 'large']);
    return { task: 'instantiate', body: twinRequest(connection, { flavourId, ...sized }) };
  }
  const apps = info.scaleStatus.find(({ aspectId }: any) => aspectId === 'apps').scaleLevel;
  const vnfcInstanceId = info.vnfcResourceInfo.slice(0, 1).map(({ id }: any) => id);
  return dice.pick<Request>([
    { task: 'scale', body: apps === 0 ? SCALE_OUT : SCALE_IN },
    { task: 'scale_to_level', body: { scaleInfo: [{ aspectId: 'work', scaleLevel: dice.pick([0, 1]) }] } },
    { task: 'heal', body: { healScript: dice.pick(['REDEPLOY_ONLY', 'REBOOT_THEN_REDEPLOY']), vnfcInstanceId } },
    { task: 'operate', body: info.vnfState === 'STARTED' ? STOP : START },
    { task: 'change_ext_conn', body: on(dice.pick(['mgmt', 'data']), undefined, dice.pick(['outside', 'second'])) },
    { task: 'change_flavour', body: { newFlavourId: info.flavourId === 'small' ? 'large' : 'small', ...sized } },
    { task: 'modify', body: { metadata: { round: dice.between(0, 999), adminPassword: password } } },
    { task: 'terminate', body: { terminationType: dice.pick(['FORCEFUL', 'GRACEFUL']) } },
  ]);
}

/** How many resources of each kind the VNF has once each completed operation, oldest first, has taken effect once. */
export function sizeAfter(occurrences: any[]): Record<string, number> {
  let [flavour, apps, work] = [undefined as string | undefined, 0, 0];
  for (const { operation, operationState, operationParams: sent } of occurrences) {
    if (operationState !== 'COMPLETED') continue;
    if (operation === 'TERMINATE') flavour = undefined;
    if (operation === 'SCALE') apps += sent.type === 'SCALE_OUT' ? 1 : -1;
    if (operation === 'SCALE_TO_LEVEL') work = sent.scaleInfo[0].scaleLevel;
    if (operation === 'INSTANTIATE' || operation === 'CHANGE_FLAVOUR')
      [flavour, apps, work] = [sent.flavourId ?? sent.newFlavourId, Number(sent.instantiationLevelId === 'two'), 0];
  }
  if (!flavour) return { servers: 0, ports: 0, networks: 0, subnets: 0, volumes: 0, groups: 0 };
  const [appVms, workers, large] = [1 + apps, 3 * work, Number(flavour === 'large')];
  return {
    servers: appVms + workers + large,
    ports: appVms * (2 + large) + workers + large,
    networks: 1 + large,
    subnets: 1 + large,
    volumes: appVms + large,
    groups: 1,
  };
}
