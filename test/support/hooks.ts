import { config } from 'chai';
import { shareWithWorkers, stopBackends } from './backends.js';

// Most messages are longer than the 40 characters that Chai shows of a failure.
config.truncateThreshold = 2000;

export async function mochaGlobalSetup() {
  if (process.argv.includes('--parallel')) await shareWithWorkers();
}

export const mochaGlobalTeardown = stopBackends;
