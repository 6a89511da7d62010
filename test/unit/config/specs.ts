// Specs made from the option table, so that a new option is covered without a new test.
import fc from 'fast-check';
import { type Fields, type Option, specFields, type TextFormat } from '../../../broker/config/option.ts';
import { optionTable } from '../../../broker/config/table.ts';
import type { BrokerSpec } from '../../../broker/config/types.ts';
import { hasFormat } from '../../../broker/config/values.ts';

const pieces = [
  '<',
  '>',
  '&',
  '"',
  "'",
  ']]>',
  '${',
  '}',
  '${a:b}',
  '${secret/a/b}',
  '&amp;',
  '<!--',
  '?>',
  '\\',
  '$&',
];
const more = ['\n', '\r\n', '\t', ' ', '\u00a0', '\u0085', '\u2028', '😀', 'é', 'a', '0', 'true', '/', '__proto__'];
export const hostileText = fc.string({ unit: fc.constantFrom(...pieces, ...more), minLength: 1, maxLength: 5 });

function textIn(format?: TextFormat) {
  if (!format) return hostileText;
  return fc.oneof(hostileText, fc.stringMatching(/^[a-z][a-z0-9.]{3,9}[a-z]$/)).filter((it) => hasFormat(it, format));
}

function arbitraryOf(field: string, option: Option): fc.Arbitrary<unknown> {
  const some = { minLength: 1, maxLength: 2 };
  switch (option.kind) {
    case 'boolean':
      return field === 'defaultUser' ? fc.constant(true) : fc.boolean();
    case 'integer':
      return fc.oneof(
        fc.integer({ min: option.min, max: option.max }),
        fc.constant(option.orMinusOne ? -1 : option.max),
      );
    case 'factor':
      return fc.double({ min: 1e-9, max: 1e30, noNaN: true });
    case 'text':
      if (option.values) return fc.constantFrom(...option.values);
      return textIn(option.refersTo ? optionTable.configuration.fields.connectors.fields.name.format : option.format);
    case 'texts':
      return fc.array(
        textIn(option.refersTo ? optionTable.configuration.fields.connectors.fields.name.format : option.format),
        some,
      );
    case 'params':
      return fc.array(fc.tuple(hostileText, hostileText), some).map(Object.fromEntries);
    case 'group':
      return arbitraryGroup(option.fields).filter((group) => Object.keys(group).length > 0);
    case 'list':
      return fc.uniqueArray(arbitraryGroup(option.fields), { ...some, selector: (entry) => entry[option.key] });
    default:
      return fc.constant({ 'key-store-password': { name: 'tls.example', key: 'store_password' } });
  }
}

function arbitraryGroup(fields: Fields) {
  const entries = specFields(fields).filter(([, option]) => !option.replacedBy);
  // The writer adds a factory class where there is none, because the schema demands one.
  const requiredKeys = entries.filter(([field, it]) => it.required || field === 'factoryClass').map(([field]) => field);
  const model = Object.fromEntries(entries.map(([field, option]) => [field, arbitraryOf(field, option)]));
  return fc.record(model, { requiredKeys, noNullPrototype: true });
}

/** Each value is valid by itself; references between lists are not. */
export const hostileSpec = arbitraryGroup(optionTable) as fc.Arbitrary<BrokerSpec>;

/** A consistent spec that sets every option that this version of HornetQ's schemas can hold. */
export function completeSpec(version: '2.2' | '2.4'): BrokerSpec {
  const sample = (field: string, option: Option, list: string): unknown => {
    switch (option.kind) {
      case 'boolean':
        return field === 'defaultUser' || (field !== 'maskPassword' && !option.default);
      case 'integer':
        return Math.min(option.max, 7);
      case 'factor':
        return 1.5;
      case 'text':
        if (option.filterSyntax) return 'color <> \'red & "blue" ${x}\'';
        return option.refersTo ?? option.values?.[1] ?? (field === 'name' ? list : `${field}.value`);
      case 'texts':
        return [option.refersTo ?? `${field}.value`];
      case 'params':
        return { port: '5445' };
      case 'group':
        return field.endsWith('SecretRef') ? { name: 'login', key: 'password' } : group(option.fields, field);
      case 'list':
        return [group(option.fields, field)];
      default:
        return { 'key-store-password': { name: 'login', key: 'password' } };
    }
  };
  const group = (fields: Fields, list: string) =>
    Object.fromEntries(
      specFields(fields)
        .filter(([, option]) => !option.replacedBy && (version === '2.4' || option.onlyIn !== '2.4'))
        .filter(([field]) => field !== 'discoveryGroupRef' || list === 'connectionFactories')
        .map(([field, option]) => [field, sample(field, option, list)]),
    );
  return group(optionTable, '');
}
