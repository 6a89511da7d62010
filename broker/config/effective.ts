import type { Fields, Option } from './option.ts';
import { optionTable } from './table.ts';
import type { AddressSettings, BrokerConfiguration, DeclaredConfiguration, SecretRef, Values } from './types.ts';
import { parseAmount } from './units.ts';

export type SecretLookup = (reference: SecretRef) => string;

/** Stands in for a password that is not at hand, so that two references still compare. */
const describeReference: SecretLookup = ({ name, key }) => `(key ${key} of Secret ${name})`;

/** Applies defaults and turns quantities and durations into numbers. It does not validate. */
export function effectiveConfiguration(
  declared: DeclaredConfiguration = {},
  lookUp: SecretLookup = describeReference,
): BrokerConfiguration {
  const effective = effectiveFields(optionTable, declared, lookUp) as BrokerConfiguration;
  const { clusterConnections, connectors } = effective.configuration;
  for (const connection of clusterConnections) connection.connectorRef ??= connectors[0]?.name;
  return effective;
}

/** What an address has where no matching entry sets a field. */
export const ADDRESS_SETTING_DEFAULTS = effectiveFields(
  optionTable.configuration.fields.addressSettings.fields,
  {},
  describeReference,
) as Readonly<AddressSettings>;

function effectiveFields(fields: Fields, written: Values, lookUp: SecretLookup, withDefaults = true): Values {
  const effective: Values = {};
  for (const [name, option] of Object.entries(fields)) {
    const value = effectiveValue(name, option, written, lookUp) ?? (withDefaults ? defaultOf(option, written) : null);
    if (value !== undefined && value !== null) effective[name] = value;
  }
  return effective;
}

export function defaultOf(option: Option, siblings: Values): unknown {
  if ('derive' in option && option.derive) return option.derive(siblings);
  return 'default' in option ? option.default : undefined;
}

function effectiveValue(name: string, option: Option, written: Values, lookUp: SecretLookup): unknown {
  const value = written[name] ?? undefined;
  switch (option.kind) {
    case 'integer':
      return option.unit && typeof value === 'string' ? parseAmount(value, option.unit) : value;
    case 'text':
      // An empty filter is no filter.
      return option.filterSyntax && (value as string | undefined)?.trim() === '' ? undefined : value;
    case 'secret': {
      const reference = written[`${name}SecretRef`] as SecretRef | undefined;
      return reference ? lookUp(reference) : value;
    }
    case 'texts':
      return [...((value ?? []) as string[])];
    case 'params': {
      const references = Object.entries((written.paramSecretRefs ?? {}) as Record<string, SecretRef>);
      return Object.fromEntries([
        ...Object.entries((value ?? {}) as Values).map(([key, param]) => [key, String(param)]),
        ...references.map(([key, reference]) => [key, lookUp(reference)]),
      ]);
    }
    case 'group':
      if (value === undefined && Object.values(option.fields).some((field) => field.required)) return undefined;
      return effectiveFields(option.fields, (value ?? {}) as Values, lookUp);
    case 'list':
      return ((value ?? []) as Values[]).map((entry) => effectiveFields(option.fields, entry, lookUp, !option.merged));
    default:
      return value;
  }
}
