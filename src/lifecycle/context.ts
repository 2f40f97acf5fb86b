import type { Services } from '../clients/services.js';
import type { Engine } from './engine.js';

export interface Lifecycle extends Services {
  engine: Engine;
}
