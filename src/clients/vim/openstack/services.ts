export type Service = keyof typeof SERVICES;

/** `types` are the catalogue's, best first. `version` completes an endpoint that is listed without one. */
export const SERVICES = {
  nova: { title: 'Nova', types: ['compute'], version: '/v2.1' },
  neutron: { title: 'Neutron', types: ['network'], version: '/v2.0' },
  cinder: { title: 'Cinder', types: ['volumev3', 'block-storage'], version: '/v3' },
  glance: { title: 'Glance', types: ['image'], version: '/v2' },
};
