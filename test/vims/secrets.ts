import type { StandIn } from './stand-in.js';

/** The right password and the wrong one. A short one is left out, since any text might hold it. */
export function secretsOf({ connection, wrongPassword }: StandIn): string[] {
  const keys = Object.keys(connection.accessInfo!).filter((key) => /password|secret/i.test(key));
  const values = [connection, wrongPassword].flatMap(({ accessInfo }) => keys.map((key) => String(accessInfo![key])));
  return values.filter((value) => value.length > 8);
}
