/** The console's files. They hold no data, and so are served without a login: the page asks for one itself. */
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { Router } from 'express';
import { Problem } from '../schemas/errors.js';
import type { Api } from './context.js';

/** The same folder from `src/api/` and from `dist/api/`. */
const FOLDER = new URL('../../dist/console/', import.meta.url);
const FILES = ['index.html', 'console.js', 'console.css', 'icon.svg'];

const POLICY = [
  "default-src 'none'",
  ...['script-src', 'style-src', 'img-src', 'connect-src'].map((directive) => `${directive} 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');

const HEADERS = {
  'Content-Security-Policy': POLICY,
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-cache',
};

export function consoleRoutes({ log }: Api): Router {
  const read = (name: string): Promise<Buffer> =>
    readFile(new URL(name, FOLDER)).catch((error: unknown) => {
      log.warn({ name, code: (error as { code?: string }).code }, 'A file of the console cannot be read');
      throw new Problem('NotFound', 'This installation lacks the console’s files. "npm run build" makes them.');
    });
  const router = Router({ strict: true });
  // Relative, so that it holds below any prefix of a proxy.
  router.get('/console', (_request, response) => response.redirect('console/'));
  for (const name of FILES) {
    router.get(`/console/${name === 'index.html' ? '' : name}`, async (_request, response) => {
      const content = await read(name);
      const ETag = `"${createHash('sha256').update(content).digest('base64url')}"`;
      response
        .set({ ...HEADERS, ETag })
        .type(extname(name))
        .send(content);
    });
  }
  return router;
}
