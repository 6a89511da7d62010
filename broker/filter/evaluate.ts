// Turns a syntax tree into closures. Null is SQL's "unknown". Where HornetQ departs from SQL, so do we: `=` and IN on a
// missing property are false, and `missing <> 'x'` is true, which the clients' noLocal filter depends on.
import { compileLike } from './like.ts';
import { BYTES, type FilterSubject } from './subject.ts';
import type { ArithmeticOperator, ComparisonOperator, Expression } from './syntax-tree.ts';
import type { Literal } from './tokenize.ts';

type Value = Literal | null;
type Numeric = number | bigint;
type Evaluator<Result = Value> = (subject: FilterSubject) => Result;

/** A wrong type or a division by zero fails the whole filter, whatever NOT or OR surround it. Made once, for speed. */
const evaluationFailure = new Error('The filter cannot be evaluated for this message');

function fail(): never {
  throw evaluationFailure;
}

export function compileMatcher(expression: Expression): Evaluator<boolean> {
  const evaluate = compile(expression);
  return (subject) => {
    try {
      return evaluate(subject) === true;
    } catch (error) {
      if (error === evaluationFailure) return false;
      throw error;
    }
  };
}

/** The form in which subjects give the same value. */
export function narrowLiteral(value: Literal): Literal {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function compile(expression: Expression): Evaluator {
  switch (expression.kind) {
    case 'literal': {
      const value = narrowLiteral(expression.value);
      return () => value;
    }
    case 'property': {
      const { name } = expression;
      return (subject) => operandOf(subject, name);
    }
    case 'and':
    case 'or':
      return compileJunction(expression.operands.map(compile), expression.kind === 'or');
    case 'not': {
      const operand = compile(expression.operand);
      return (subject) => {
        const value = asCondition(operand(subject));
        return value === null ? null : !value;
      };
    }
    case 'negate':
    case 'arithmetic':
      return compileNumber(expression);
    case 'compare':
      return compileComparison(expression.operator, compile(expression.left), compile(expression.right));
    case 'between': {
      const operand = compile(expression.operand);
      const notBelow = compileComparison('>=', operand, compile(expression.low));
      const notAbove = compileComparison('<=', operand, compile(expression.high));
      return (subject) => notBelow(subject) && notAbove(subject);
    }
    case 'isNull': {
      const { name } = expression;
      return (subject) => operandOf(subject, name) === null;
    }
    case 'in':
      return compileStringTest(expression.name, false, (text) => expression.values.has(text));
    case 'notIn':
      return compileStringTest(expression.name, null, (text) => !expression.values.has(text));
    case 'like':
      return compileStringTest(expression.name, null, compileLike(expression.pattern));
  }
}

function operandOf(subject: FilterSubject, name: string): Value {
  const value = subject.filterValue(name) ?? null;
  return value === BYTES ? fail() : value;
}

function asCondition(value: Value): boolean | null {
  return value === null || typeof value === 'boolean' ? value : fail();
}

function isNumeric(value: Value): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** `decisive` is the operand value that settles the result: true for OR, false for AND. */
function compileJunction(operands: Evaluator[], decisive: boolean): Evaluator {
  return (subject) => {
    let result: boolean | null = !decisive;
    for (const operand of operands) {
      const value = asCondition(operand(subject));
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

/** The right side is not evaluated, and so cannot fail, when the left one settles the result. */
function compileComparison(operator: ComparisonOperator, left: Evaluator, right: Evaluator): Evaluator {
  const compare = comparisons[operator];
  const needsRight = operator === '<>' ? () => true : operator === '=' ? (value: Value) => value !== null : isNumeric;
  return (subject) => {
    const value = left(subject);
    return compare(value, needsRight(value) ? right(subject) : null);
  };
}

function compileStringTest(name: string, whenMissing: false | null, test: (text: string) => boolean): Evaluator {
  return (subject) => {
    const value = subject.filterValue(name) ?? null;
    if (value === null) return whenMissing;
    return typeof value === 'string' ? test(value) : fail();
  };
}

function numericComparison(test: (left: Numeric, right: Numeric) => boolean) {
  return (left: Value, right: Value): boolean | null => {
    if (!isNumeric(left)) return left === null ? null : false;
    if (!isNumeric(right)) return right === null ? null : false;
    return test(left, right);
  };
}

// As in Java, a long is compared with a double as a double.
const sameNumber = (left: Numeric, right: Numeric): boolean =>
  typeof left === typeof right ? left === right : Number(left) === Number(right);
const numbersEqual = numericComparison(sameNumber);
const numbersDiffer = numericComparison((left, right) => !sameNumber(left, right));

const comparisons: Record<ComparisonOperator, (left: Value, right: Value) => boolean | null> = {
  '=': (left, right) => {
    if (isNumeric(left)) return numbersEqual(left, right);
    if (left === null || right === null) return false;
    return typeof left === typeof right ? left === right : fail();
  },
  '<>': (left, right) => {
    if (isNumeric(left)) return numbersDiffer(left, right);
    if (left === null) return right !== null;
    if (right === null) return null;
    return typeof left === typeof right ? left !== right : fail();
  },
  '<': numericComparison((left, right) => left < right),
  '<=': numericComparison((left, right) => left <= right),
  '>': numericComparison((left, right) => left > right),
  '>=': numericComparison((left, right) => left >= right),
};

/** Java's arithmetic: here every long is a bigint and wraps at 64 bits, and every number is a double. */
function compileNumber(expression: Expression): Evaluator {
  switch (expression.kind) {
    case 'literal': {
      const { value } = expression;
      return () => value;
    }
    case 'property': {
      const { name } = expression;
      return (subject) => {
        const value = operandOf(subject, name);
        if (typeof value !== 'number') return value;
        return Number.isSafeInteger(value) && !subject.isFloatingPoint?.(name) ? BigInt(value) : value;
      };
    }
    case 'negate': {
      const operand = compileNumber(expression.operand);
      return (subject) => calculate('*', -1n, operand(subject));
    }
    case 'arithmetic': {
      const first = compileNumber(expression.first);
      const steps = expression.steps.map(({ operator, operand }) => ({ operator, operand: compileNumber(operand) }));
      return (subject) => {
        let result = first(subject);
        for (const { operator, operand } of steps) result = calculate(operator, result, operand(subject));
        return result;
      };
    }
    default:
      return fail;
  }
}

const longArithmetic: Record<ArithmeticOperator, (left: bigint, right: bigint) => bigint> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => (right === 0n ? fail() : left / right),
};

const doubleArithmetic: Record<ArithmeticOperator, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
};

function calculate(operator: ArithmeticOperator, left: Value, right: Value): Numeric | null {
  if (left === null || right === null) return null;
  if (!isNumeric(left) || !isNumeric(right)) fail();
  if (typeof left === 'bigint' && typeof right === 'bigint') {
    return BigInt.asIntN(64, longArithmetic[operator](left, right));
  }
  return doubleArithmetic[operator](Number(left), Number(right));
}
