import type { Budget } from './budget.js';
import { TemplateFault } from './fault.js';

const LONGEST_PATTERN = 200;
/** One character: itself, `.`, an escape or a class, as far as Java and JavaScript read them alike. */
const ESCAPE = String.raw`\\(?:[dDsSwWnrt]|[^a-zA-Z0-9])`;
const ATOM = String.raw`(?:[^\\^$|?*+()[\]{}]|${ESCAPE}|\[(?:[^\\[\]&]|${ESCAPE})+\])`;
/** Only the last atom may repeat. Nothing follows it that could fail, so a match never backtracks. */
const SAFE = new RegExp(String.raw`^\^?${ATOM}*(?:${ATOM}[+*?]|\$)?$`);

/** A regular expression for use on `text`, if it is of the few forms whose time is bounded. */
export function safePattern(pattern: string, text: string, budget: Budget, flags = 'g'): RegExp {
  // Compiling costs about as much as a hundred plain steps.
  budget.step(100);
  budget.scan(text.length * (8 + pattern.length));
  if (pattern.length > LONGEST_PATTERN || !SAFE.test(pattern)) throw refusal();
  try {
    return new RegExp(pattern, flags);
  } catch {
    throw refusal();
  }
}

function refusal(): TemplateFault {
  const cure = 'Use single characters and classes such as \\. or [,;], and put +, * or ? only at the very end.';
  return new TemplateFault(`The regular expression is malformed, or of a form that could hang. ${cure}`);
}
