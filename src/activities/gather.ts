import { isProblem, Problem } from '../schemas/errors.js';

/** Awaits all look-ups, and reports everything that is missing at once rather than one fault for each request. */
export async function gather<T>(lookUps: Promise<T>[]): Promise<T[]> {
  const results = await Promise.allSettled(lookUps);
  const errors = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
  const missing = new Set<string>();
  for (const error of errors) {
    if (!isProblem(error, 'VimResourceMissing')) throw error;
    missing.add(error.message);
  }
  if (missing.size > 0) throw new Problem('VimResourceMissing', [...missing].slice(0, 10).join(' '));
  return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
}

/** Says which member of the request or the VNFD a missing thing was named by. */
export async function naming<T>(member: string, lookUp: Promise<T>): Promise<T> {
  try {
    return await lookUp;
  } catch (error) {
    throw isProblem(error, 'VimResourceMissing') ? new Problem(error.code, `${member}: ${error.message}`) : error;
  }
}
