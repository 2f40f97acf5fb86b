import type { Api } from './context.js';
import type { Resource } from './endpoint.js';

export function overviewResources(_api: Api): Resource[] {
  return [];
}
