import { CAPS, type Budget } from './budget.js';
import { TemplateFault } from './fault.js';
import type { Operator } from './syntax.js';
import { isNumber, joined, same, textOf, type Value } from './values.js';

type Arithmetic = '+' | '-' | '*' | '/' | '%';

const INTEGERS: Record<Arithmetic, (left: bigint, right: bigint) => bigint> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
};
const DOUBLES: Record<Arithmetic, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
};

/** As in Velocity 1.7, operands that do not fit give null or false, and a string is never read as a number. */
export function operate(operator: Exclude<Operator, '&&' | '||'>, left: Value, right: Value, budget: Budget): Value {
  if (operator === '==' || operator === '!=') return equal(left, right, budget) === (operator === '==');
  if (operator === '+' && (typeof left === 'string' || typeof right === 'string')) {
    return joined([textOf(left, budget), textOf(right, budget)], '', budget);
  }
  const numbers = isNumber(left) && isNumber(right);
  switch (operator) {
    case '<':
      return numbers && left < right;
    case '<=':
      return numbers && left <= right;
    case '>':
      return numbers && left > right;
    case '>=':
      return numbers && left >= right;
    default:
      return numbers ? calculate(operator, left, right) : null;
  }
}

/** Values of different types are compared as text, so `"2" == 2`. */
function equal(left: Value, right: Value, budget: Budget): boolean {
  if (left === null || right === null) return left === right;
  if (isNumber(left) && isNumber(right)) return left <= right && left >= right;
  if (typeof left === typeof right) return same(left, right, budget);
  return same(textOf(left, budget), textOf(right, budget), budget);
}

function calculate(operator: Arithmetic, left: bigint | number, right: bigint | number): Value {
  if ((operator === '/' || operator === '%') && Number(right) === 0) return null;
  if (typeof left === 'number' || typeof right === 'number') return DOUBLES[operator](Number(left), Number(right));
  const result = INTEGERS[operator](left, right);
  if (BigInt.asIntN(CAPS.integerBits, result) === result) return result;
  throw new TemplateFault(`A number grows past ${CAPS.integerBits} bits. Check the arithmetic.`);
}
