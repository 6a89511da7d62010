// The vocabulary of the option table. Entries are plain data, so loading the table costs the broker next to nothing.

export type Unit = 'bytes' | 'ns' | 'ms' | 's';

interface Details {
  /**
   * Where the value lies in XML, below its parent's element: `@name` is an attribute and `*` marks the element that
   * repeats. The default is the field's name in kebab-case.
   */
  readonly xml?: string;
  /** Other spellings and older forms that are accepted on reading. */
  readonly xmlAliases?: readonly string[];
  readonly required?: true;
  /** A change needs no restart. Covers everything below the option. */
  readonly live?: true;
  /** Set where only one version's schema has the option. */
  readonly onlyIn?: '2.1' | '2.2' | '2.4';
  /** HornetQ has no such option. */
  readonly extension?: true;
  /** The default in words, where it depends on other options. */
  readonly defaultText?: string;
  /** The default printed in HornetQ's configuration reference, where that differs from HornetQ's code. */
  readonly referenceDefault?: string;
  /** Why the option changes nothing here. It still round-trips, and the broker says so at start. */
  readonly noEffect?: string;
  /** What to write instead. The option is refused. */
  readonly replacedBy?: string;
}

interface ScalarDetails<T> extends Details {
  readonly default?: T;
  /** Computes the default from what was written beside the option. */
  readonly derive?: (siblings: Readonly<Record<string, unknown>>) => T;
}

interface IntegerDetails extends ScalarDetails<number> {
  /** With a unit, the resource also takes a quantity (`10Mi`) or a duration (`5s`). */
  readonly unit?: Unit;
  readonly min: number;
  readonly max: number;
  /** -1 is allowed although it is below `min`. */
  readonly orMinusOne?: true;
}

export interface TextFormat {
  /** Valid in both JavaScript (with the `u` flag) and RE2. */
  readonly pattern: string;
  readonly expected: string;
}

interface TextRules {
  readonly format?: TextFormat;
  /** The text must be the name of an entry in this list of `configuration`. */
  readonly refersTo?: 'connectors' | 'discoveryGroups';
}

interface TextDetails extends ScalarDetails<string>, TextRules {
  readonly values?: readonly string[];
  readonly mayBeEmpty?: true;
  /** The text is a message filter: `core` in HornetQ's own syntax, `jms` a JMS selector. */
  readonly filterSyntax?: 'core' | 'jms';
}

interface TextsDetails extends Details, TextRules {
  readonly minItems?: number;
}

interface GroupDetails extends Details {
  /** Defaults stay unapplied, because several groups merge field by field. */
  readonly merged?: true;
}

interface ListDetails extends GroupDetails {
  /** The field that tells entries apart. */
  readonly key: string;
  /** XML may leave the key out; such entries are named after this prefix and their position. */
  readonly unnamedPrefix?: string;
}

interface Entry<Kind extends string> {
  readonly kind: Kind;
  readonly description: string;
}

export type Fields = Readonly<Record<string, Option>>;
export interface BooleanOption extends Entry<'boolean'>, ScalarDetails<boolean> {}
export interface IntegerOption extends Entry<'integer'>, IntegerDetails {}
/** A number greater than zero. */
export interface FactorOption extends Entry<'factor'>, ScalarDetails<number> {}
export interface TextOption extends Entry<'text'>, TextDetails {}
export interface TextsOption extends Entry<'texts'>, TextsDetails {}
/** A password. The resource has `<field>SecretRef` in its place. */
export interface SecretOption extends Entry<'secret'>, ScalarDetails<string> {}
/** `param` elements. The resource has `paramSecretRefs` beside it. */
export interface ParamsOption extends Entry<'params'>, Details {}
/** A map from a param's key to a reference to a Secret. Only {@link specFields} yields it. */
export interface SecretRefsOption extends Entry<'secretRefs'>, Details {}
export interface GroupOption extends Entry<'group'>, GroupDetails {
  readonly fields: Fields;
}
export interface ListOption extends Entry<'list'>, ListDetails {
  readonly fields: Fields;
}

export type ScalarOption = BooleanOption | IntegerOption | FactorOption | TextOption | SecretOption;
export type Option = ScalarOption | TextsOption | ParamsOption | SecretRefsOption | GroupOption | ListOption;

const INT_MAX = 2 ** 31 - 1;
const LONG_MAX = Number.MAX_SAFE_INTEGER;

/** Ranges, to spread into an integer's details. `int` and `long` are the widths that HornetQ reads. */
export const int = {
  positive: { min: 1, max: INT_MAX },
  positiveOrOff: { min: 1, max: INT_MAX, orMinusOne: true },
  fromZero: { min: 0, max: INT_MAX },
  fromMinusOne: { min: -1, max: INT_MAX },
  percentage: { min: 0, max: 100 },
  port: { min: 1, max: 65535 },
} as const;

export const long = {
  positive: { min: 1, max: LONG_MAX },
  positiveOrOff: { min: 1, max: LONG_MAX, orMinusOne: true },
  fromZero: { min: 0, max: LONG_MAX },
  fromMinusOne: { min: -1, max: LONG_MAX },
} as const;

export const xmlName: TextFormat = {
  pattern: String.raw`^[\p{L}_][\p{L}0-9._-]*$`,
  expected: 'a name of letters, digits, ".", "_" and "-" that starts with a letter or "_"',
};

export const roleName: TextFormat = {
  pattern: String.raw`^[^,\s]([^,]*[^,\s])?$`,
  expected: 'one role name, with no comma and no space at either end',
};

export function flag<const D extends ScalarDetails<boolean>>(description: string, details: D): Entry<'boolean'> & D {
  return { kind: 'boolean', description, ...details };
}

export function integer<const D extends IntegerDetails>(description: string, details: D): Entry<'integer'> & D {
  return { kind: 'integer', description, ...details };
}

export function millis<const D extends IntegerDetails>(
  description: string,
  details: D,
): Entry<'integer'> & D & { unit: 'ms' } {
  return { ...integer(description, details), unit: 'ms' };
}

export function bytes<const D extends IntegerDetails>(
  description: string,
  details: D,
): Entry<'integer'> & D & { unit: 'bytes' } {
  return { ...integer(description, details), unit: 'bytes' };
}

export function factor<const D extends ScalarDetails<number>>(description: string, details: D): Entry<'factor'> & D {
  return { kind: 'factor', description, ...details };
}

export function text<const D extends TextDetails>(description: string, details: D): Entry<'text'> & D {
  return { kind: 'text', description, ...details };
}

export function texts<const D extends TextsDetails>(description: string, details: D): Entry<'texts'> & D {
  return { kind: 'texts', description, ...details };
}

export function secret<const D extends ScalarDetails<string>>(description: string, details: D): Entry<'secret'> & D {
  return { kind: 'secret', description, ...details };
}

export function params(description: string): Entry<'params'> & { xml: string } {
  return { kind: 'params', description, xml: 'param*' };
}

export function group<const D extends GroupDetails, const F extends Fields>(
  description: string,
  details: D,
  fields: F,
): Entry<'group'> & D & { fields: F } {
  return { kind: 'group', description, ...details, fields };
}

export function list<const D extends ListDetails, const F extends Fields>(
  description: string,
  details: D,
  fields: F,
): Entry<'list'> & D & { fields: F } {
  return { kind: 'list', description, ...details, fields };
}

export function xmlPathOf(field: string, option: Option): string {
  return option.xml ?? field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Whether a param holds a password or the like, and so belongs in a Secret and never in a log. */
export function isSecretParam(key: string): boolean {
  return /(password|secret|token)$/i.test(key) && key !== 'hornetq.usemaskedpassword';
}

export const secretRefFields = {
  name: text("Name of a Secret in the resource's namespace.", {
    required: true,
    format: { pattern: '^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$', expected: 'the name of a Secret' },
  }),
  key: text('Key within that Secret.', {
    required: true,
    format: { pattern: '^[.]?[A-Za-z0-9_-][A-Za-z0-9._-]{0,251}$', expected: 'a key of a Secret' },
  }),
};

/** A group's fields as the resource has them: references to Secrets take the place of passwords. */
export function specFields(fields: Fields): [string, Exclude<Option, SecretOption>][] {
  return Object.entries(fields).flatMap(([name, option]): [string, Exclude<Option, SecretOption>][] => {
    if (option.kind === 'secret') {
      const { description, required, live } = option;
      return [[`${name}SecretRef`, { kind: 'group', description, required, live, fields: secretRefFields }]];
    }
    if (option.kind !== 'params') return [[name, option]];
    const description = 'Params whose values come from Secrets, by key. Passwords go here.';
    return [
      [name, option],
      ['paramSecretRefs', { kind: 'secretRefs', description }],
    ];
  });
}
