import type { LikePattern } from './like.ts';
import type { Literal } from './tokenize.ts';

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type ArithmeticOperator = '+' | '-' | '*' | '/';

export interface ArithmeticStep {
  readonly operator: ArithmeticOperator;
  readonly operand: Expression;
}

/** Chains of AND, OR and arithmetic are lists, so only parentheses and prefixes make a tree deep. */
export type Expression = { readonly position: number } & (
  | { readonly kind: 'literal'; readonly value: Literal }
  | { readonly kind: 'property'; readonly name: string }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Expression[] }
  | { readonly kind: 'not' | 'negate'; readonly operand: Expression }
  | { readonly kind: 'arithmetic'; readonly first: Expression; readonly steps: readonly ArithmeticStep[] }
  | {
      readonly kind: 'compare';
      readonly operator: ComparisonOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'between'; readonly operand: Expression; readonly low: Expression; readonly high: Expression }
  | { readonly kind: 'isNull'; readonly name: string }
  | { readonly kind: 'in' | 'notIn'; readonly name: string; readonly values: ReadonlySet<string> }
  | { readonly kind: 'like'; readonly name: string; readonly pattern: LikePattern }
);

export type ValueType = 'condition' | 'number' | 'string';

/** Null for a property, whose type is known only once there is a message. */
export function typeOf(expression: Expression): ValueType | null {
  switch (expression.kind) {
    case 'property':
      return null;
    case 'negate':
    case 'arithmetic':
      return 'number';
    case 'literal':
      if (typeof expression.value === 'boolean') return 'condition';
      return typeof expression.value === 'string' ? 'string' : 'number';
    default:
      return 'condition';
  }
}
