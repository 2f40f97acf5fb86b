import { type Context, createContext, Script } from 'node:vm';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';

const TEST = new Script('expression.test(text)');
let context: Context | undefined;

/**
 * Whether all of the text matches. Gives nothing if the pattern cannot be compiled. A pattern can backtrack for
 * years, and only a script's timeout can stop it, so all those of one reading share one allowance of time.
 */
export function matches(pattern: string, text: string, where: () => string, findings: Findings): boolean | undefined {
  context ??= createContext({});
  const start = performance.now();
  try {
    Object.assign(context, { expression: compiled(pattern), text });
    const timeout = Math.ceil(LIMITS.patternMilliseconds - findings.patternMilliseconds);
    if (timeout > 0) return TEST.runInContext(context, { timeout }) === true;
  } catch (error) {
    if ((error as Error).name === 'SyntaxError') return undefined;
  } finally {
    findings.patternMilliseconds += performance.now() - start;
    Object.assign(context, { expression: undefined, text: undefined });
  }
  throw new PackageRefusal([
    `${where()}: The pattern ${pattern.slice(0, 80)} takes too long to match. Rewrite it without nested repetition.`,
  ]);
}

/** TOSCA names no dialect, and most descriptors were tried with Python's. */
function compiled(pattern: string): RegExp {
  const body = pattern.replace(/^\(\?i\)/, '').replaceAll('(?P<', '(?<');
  return new RegExp(`^(?:${body})$`, pattern.startsWith('(?i)') ? 'i' : '');
}
