/** The members of the API's representations that the console reads. `/API` describes them whole. */

type Links = Partial<Record<string, { href: string }>>;

export interface Caller {
  clientId?: string;
  role: string;
}

export interface Totals {
  vnfInstances: number;
  runningOperations: number;
  waitingOperations: number;
  openAlarms: number;
  unacknowledgedAlarms: number;
}

export interface InstanceSummary {
  id: string;
  vnfInstanceName?: string;
  vnfInstanceDescription?: string;
  vnfProvider: string;
  vnfProductName: string;
  vnfSoftwareVersion: string;
  createdAt: string;
  health: string;
  vms: number;
  openAlarms: number;
  openOperation?: Pick<Operation, 'id' | 'operation' | 'operationState'>;
  _links: Links;
}

export interface Instance extends InstanceSummary {
  flavourId?: string;
  vnfState?: 'STARTED' | 'STOPPED';
  vimId?: string;
  aspects: { aspectId: string; scaleLevel: number; maxScaleLevel?: number }[];
  topology: Topology;
}

export interface Topology {
  vms: Vm[];
  networks: Network[];
}

export interface Vm {
  id: string;
  label: string;
  resourceId: string;
  zone?: string;
  state: string;
  severity?: string;
  ports: { cpdId: string; networkId: string; addresses: string[] }[];
  volumes: { name: string; sizeGiB: number }[];
}

export interface Network {
  id: string;
  name: string;
  vimName?: string;
  external: boolean;
}

export interface Operation {
  id: string;
  vnfInstanceId: string;
  vnfInstanceName?: string;
  operation: string;
  operationState: string;
  startTime: string;
  stateEnteredTime: string;
  isAutomaticInvocation: boolean;
  isCancelPending: boolean;
  requestedBy?: string;
  operationParams?: Record<string, unknown>;
  error?: { title: string; detail: string };
  warnings?: string[];
  resourceChanges?: {
    affectedVnfcs?: (Change & { vduId: string; metadata?: { vim_vm_name?: string } })[];
    affectedVirtualLinks?: (Change & { virtualLinkDescId: string })[];
    affectedVirtualStorages?: (Change & { virtualStorageDescId: string })[];
    affectedExtLinkPorts?: (Change & { resourceHandle: { resourceId: string } })[];
  };
  workflowUrl?: string;
  _links: Links;
}

interface Change {
  id: string;
  changeType: string;
}

export interface Step {
  label: string;
  attempts: number;
  done: boolean;
}

export interface Alarm {
  id: string;
  managedObjectId: string;
  vnfInstanceName?: string;
  perceivedSeverity: string;
  probableCause: string;
  faultDetails?: string[];
  alarmRaisedTime: string;
  ackState: 'ACKNOWLEDGED' | 'UNACKNOWLEDGED';
  _links: Links;
}

export interface Kpi {
  eventName: string;
  metric?: string;
  series: { vnfcInstanceId: string; label?: string; samples: { time: string; value: number }[] }[];
}

export interface Monitor {
  vnfcInstanceId: string;
  label: string;
  eventName: string;
  agent: string;
  state: string;
  verdict?: boolean;
  unable?: string;
}

export interface Agent {
  id: string;
  state: string;
  lastSeenTime?: string;
  braked: boolean;
  monitors: number;
}

export const RUNNING = ['STARTING', 'PROCESSING', 'ROLLING_BACK'];

export function hasEnded({ operationState }: Operation): boolean {
  return operationState !== 'FAILED_TEMP' && !RUNNING.includes(operationState);
}
