/**
 * Day-0 templates, in the language of Apache Velocity 1.7. The parser and the interpreter are our own because templates
 * are untrusted: the npm package velocityjs evaluates on live JavaScript objects, from which a template can climb to
 * prototypes and functions, and nothing in it bounds time or memory. Here a template sees only copies of plain data.
 */
import { Problem } from '../../schemas/errors.js';
import type { TemplateValue } from './template-data.js';
import { TemplateFault } from './velocity/fault.js';
import { interpret } from './velocity/interpreter.js';
import { parse } from './velocity/parse.js';

/** Throws `InvalidPackage`. No message quotes a variable's value, which may be a secret. */
export function renderTemplate(text: string, variables: Record<string, TemplateValue>): string {
  const { template, faults } = parse(text);
  try {
    if (faults[0]) throw faults[0];
    return interpret(template, variables);
  } catch (error) {
    if (!(error instanceof TemplateFault)) throw error;
    throw new Problem('InvalidPackage', `Line ${lineOf(text, error)}: ${error.message}`);
  }
}

/** The faults that show without variables, in the order of their lines. */
export function checkTemplate(text: string): { line: number; message: string }[] {
  return parse(text)
    .faults.map((fault) => ({ line: lineOf(text, fault), message: fault.message }))
    .sort((one, other) => one.line - other.line);
}

function lineOf(text: string, { at = 0 }: TemplateFault): number {
  return text.slice(0, at).split(/\r\n?|\n/).length;
}
