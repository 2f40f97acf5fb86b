import { Problem } from '../../../schemas/errors.js';
import type { Day0 } from '../driver.js';

export function filesOf({ userData, files }: Day0): Day0['files'] {
  return [...(userData ? [{ path: 'user-data', content: userData }] : []), ...files];
}

export function checkDay0(day0: Day0): Promise<void> {
  const { length } = filesOf(day0);
  if (length <= 1) return Promise.resolve();
  const cause = `A Cisco CSP service takes one day-0 file, and this one has ${length}.`;
  return Promise.reject(new Problem('InvalidRequest', `${cause} Keep one, or pack them into an ISO image.`));
}
