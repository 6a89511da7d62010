// HornetQ's core filters, which are JMS selectors once the client has rewritten the JMS header names.
import { compileMatcher, narrowLiteral } from './evaluate.ts';
import { parseExpression } from './parse.ts';
import type { FilterSubject } from './subject.ts';
import type { Expression } from './syntax-tree.ts';

export type { FilterSubject, FilterValue } from './subject.ts';
export { FilterSyntaxError } from './syntax-error.ts';

export interface FilterEquality {
  readonly name: string;
  readonly value: string | number | boolean;
}

export interface Filter {
  /** Exactly as given: JMS clients re-create a durable subscription whose filter comes back different. */
  readonly text: string;
  /** To pass over it cheaply: no subject matches unless `filterValue(name) === value`. The filter may demand more than that. */
  readonly equality: FilterEquality | null;
  /** It demands nothing more, so whatever meets the equality matches. */
  readonly isEqualityAlone: boolean;
  matches(subject: FilterSubject): boolean;
}

/** Null when there is no filter. Throws `FilterSyntaxError`. */
export function compileFilter(text: string | null | undefined): Filter | null {
  if (!text?.trim()) return null;
  const expression = parseExpression(text);
  const equality = requiredEquality(expression);
  const isEqualityAlone = equality !== null && expression.kind === 'compare';
  return { text, equality, isEqualityAlone, matches: compileMatcher(expression) };
}

function requiredEquality(expression: Expression): FilterEquality | null {
  if (expression.kind === 'and') return expression.operands.map(requiredEquality).find(Boolean) ?? null;
  if (expression.kind !== 'compare' || expression.operator !== '=') return null;
  const { left, right } = expression;
  const [property, literal] = left.kind === 'property' ? [left, right] : [right, left];
  if (property.kind !== 'property' || literal.kind !== 'literal') return null;
  const value = narrowLiteral(literal.value);
  // So large a value can come as a bigint or as a double, which are different keys.
  if (typeof value === 'bigint' || (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER))
    return null;
  return { name: property.name, value };
}
