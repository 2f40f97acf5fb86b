/** Below the API's root. The console follows no link of a response, since those may name another host than the page's. */
const LCM = 'vnflcm/v1';
const step = encodeURIComponent;

export const paths = {
  token: 'oauth2/token',
  caller: `${LCM}/ext/caller`,
  totals: `${LCM}/ext/overview`,
  instances: `${LCM}/ext/overview/vnf_instances`,
  operations: `${LCM}/ext/overview/vnf_lcm_op_occs`,
  alarms: `${LCM}/ext/overview/alarms`,
  agents: 'vnfmon/v1/agents',
  instance: (id: string): string => `${LCM}/ext/overview/vnf_instances/${step(id)}`,
  kpis: (id: string): string => `${LCM}/ext/vnf_instances/${step(id)}/kpis`,
  monitors: (id: string): string => `${LCM}/ext/vnf_instances/${step(id)}/monitors`,
  task: (id: string, task: string): string => `${LCM}/vnf_instances/${step(id)}/${task}`,
  operation: (id: string): string => `${LCM}/vnf_lcm_op_occs/${step(id)}`,
  steps: (id: string): string => `${LCM}/ext/vnf_lcm_op_occs/${step(id)}/steps`,
  alarm: (id: string): string => `vnffm/v1/alarms/${step(id)}`,
};
