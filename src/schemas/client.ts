import { z } from 'zod';

export const ROLES = ['full', 'read-only', 'element-manager', 'agent'] as const;
export type Role = (typeof ROLES)[number];

/** Basic authentication cannot carry a colon in a name. */
export const ClientId = z.string().regex(/^[\w.@-]{1,128}$/, 'may have up to 128 letters, digits and . _ @ -');
