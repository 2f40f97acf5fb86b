import type { Api } from './context.js';
import type { Resource } from './endpoint.js';

export function inspectionResources(_api: Api): Resource[] {
  return [];
}
