import { stopBackends } from './backends.js';

export const mochaGlobalTeardown = stopBackends;
