import type { Service } from '../service.js';
import { networkRoutes } from './networks.js';
import { portRoutes } from './ports.js';
import { securityGroupRoutes } from './security-groups.js';
import { subnetRoutes } from './subnets.js';

export const neutron: Service = {
  prefix: 'network',
  routes: { ...networkRoutes, ...subnetRoutes, ...portRoutes, ...securityGroupRoutes },
  errorBody: ({ type, message }) => ({ NeutronError: { type, message, detail: '' } }),
};
