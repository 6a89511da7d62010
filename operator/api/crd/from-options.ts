import { secretRefFields, specFields } from '../../../broker/config/option.ts';
import type { Fields, IntegerOption, Option, SecretOption, TextOption } from '../../../broker/config/option.ts';
import { DURATION_PATTERN, QUANTITY_PATTERN, formatAmount } from '../../../broker/config/units.ts';
import { describeRange } from '../../../broker/config/values.ts';
import { addRules, keyedBy, withHint, type Rule, type Schema } from './schema.ts';

const unitNames = { bytes: 'Bytes', ns: 'Nanoseconds', ms: 'Milliseconds', s: 'Seconds' };

interface Position {
  live: boolean;
  /** The API server prices a rule by how often it may run, so lists can afford only cheap ones. */
  inList: boolean;
}

export function schemaFromOption(option: Exclude<Option, SecretOption>, parent?: Position): Schema {
  const position = { live: option.live ?? parent?.live ?? false, inList: parent?.inList ?? false };
  // A field below the top says nothing of reloading unless it differs from its parent.
  const reloads = parent && !parent.inList && option.kind !== 'group' ? position.live : option.live;
  const schema = { description: describe(option, reloads), ...shapeOf(option, position) };
  if (!option.replacedBy) return schema;
  const rule = option.kind === 'list' ? 'size(self) == 0' : 'false';
  return addRules(schema, { rule, message: `this is not supported: use ${option.replacedBy}` });
}

function describe(option: Option, live: boolean | undefined): string {
  const sentences = [option.description];
  if (option.kind === 'integer' && option.unit) {
    const form = option.unit === 'bytes' ? 'a quantity such as 10Mi' : 'a duration such as 5s';
    sentences.push(`${unitNames[option.unit]}, or ${form}.`);
  }
  if (option.replacedBy) return `${option.description} Not supported: use ${option.replacedBy}.`;
  if (!option.required && option.kind !== 'group') sentences.push(`Default: ${describeDefault(option)}.`);
  if (option.noEffect) sentences.push(`Has no effect. ${option.noEffect}`);
  else if (live !== undefined) sentences.push(live ? 'Changes apply live.' : 'A change restarts the pods.');
  return sentences.join(' ');
}

function describeDefault(option: Option): string {
  if (option.defaultText) return option.defaultText;
  if (!('default' in option) || option.default === undefined) return 'none';
  return String(option.kind === 'integer' && option.unit ? formatAmount(option.default, option.unit) : option.default);
}

function shapeOf(option: Exclude<Option, SecretOption>, position: Position): Schema {
  switch (option.kind) {
    case 'boolean':
      return { type: 'boolean' };
    case 'factor':
      return { type: 'number', minimum: 0, exclusiveMinimum: true };
    case 'integer':
      return integerSchema(option, position);
    case 'text':
      return textSchema(option);
    case 'texts':
      return { type: 'array', minItems: option.minItems, items: textSchema(option) };
    case 'params':
      return { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
    case 'secretRefs':
      return { type: 'object', additionalProperties: objectSchema(secretRefFields, { ...position, inList: true }) };
    case 'group':
      return objectSchema(option.fields, position);
    case 'list':
      return keyedBy({ type: 'array', items: objectSchema(option.fields, { ...position, inList: true }) }, option.key);
  }
}

function objectSchema(fields: Fields, position: Position): Schema {
  const entries = specFields(fields);
  const required = entries.filter(([, option]) => option.required).map(([name]) => name);
  return {
    type: 'object',
    required: required.length > 0 ? required : undefined,
    properties: Object.fromEntries(entries.map(([name, option]) => [name, schemaFromOption(option, position)])),
  };
}

function textSchema({ values, format, mayBeEmpty }: Pick<TextOption, 'values' | 'format' | 'mayBeEmpty'>): Schema {
  return { type: 'string', enum: values, pattern: format?.pattern, minLength: mayBeEmpty || values ? undefined : 1 };
}

function integerSchema(option: IntegerOption, { inList }: Position): Schema {
  const { unit, min, max, orMinusOne } = option;
  const range = { minimum: orMinusOne ? -1 : min, maximum: max };
  const message = `expected ${describeRange(option)}`;
  if (!unit) return addRules({ type: 'integer', ...range }, ...(orMinusOne ? [{ rule: 'self != 0', message }] : []));
  const pattern =
    unit === 'bytes'
      ? withHint(QUANTITY_PATTERN, 'a quantity such as 10Mi')
      : withHint(DURATION_PATTERN, 'a duration such as 5s');
  const rules: Rule[] = [];
  if (orMinusOne) rules.push({ rule: 'type(self) == string || self != 0', message });
  if (!inList) rules.push({ rule: textInRange(option), message: `${message} ${unitNames[unit].toLowerCase()}` });
  return addRules({ 'x-kubernetes-int-or-string': true, ...range, maxLength: 32, pattern }, ...rules);
}

/** The range of a value that is written as text. What this lets through, the operator checks. */
function textInRange({ unit, min, max, orMinusOne }: IntegerOption): string {
  const head = `type(self) != string || (self == '-1' ? ${min < 0 || orMinusOne === true} :`;
  if (unit === 'bytes') {
    return `${head} !quantity(self).isLessThan(quantity('${min}')) && !quantity(self).isGreaterThan(quantity('${max}')))`;
  }
  const lowest = `duration(self) >= duration('${min}${unit}')`;
  const highest = max === Number.MAX_SAFE_INTEGER ? '' : ` && duration(self) <= duration('${max}${unit}')`;
  // CEL has no durations in days.
  return `${head} !self.endsWith('s') || self.contains('d') || ${lowest}${highest})`;
}
