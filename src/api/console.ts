import { Router } from 'express';
import type { Api } from './context.js';

export function consoleRoutes(_api: Api): Router {
  return Router();
}
