import { shareWithWorkers, stopBackends } from './backends.js';

export async function mochaGlobalSetup() {
  if (process.argv.includes('--parallel')) await shareWithWorkers();
}

export const mochaGlobalTeardown = stopBackends;
