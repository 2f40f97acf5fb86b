/** What the readers of settings, inputs and clouds.yaml share. */
import { FAILSAFE_SCHEMA, mergeTag, nullCoreTag, type YAMLException } from 'js-yaml';
import type { KeyValuePairs } from '../schemas/parse.js';

/** Every scalar stays text, so that a password such as 0123 or a version such as 1.10 survives. */
export const AS_TYPED = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag);

/** For a message of our own: the library's quotes the file, passwords and all. */
export function lineOf({ mark }: YAMLException): number {
  return (mark?.line ?? 0) + 1;
}

export function isMapping(value: unknown): value is KeyValuePairs {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
