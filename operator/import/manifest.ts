// Prints the resource as a person would write it.
import { Document, isCollection, isMap, isScalar, visit } from 'yaml';
import { type Fields, specFields } from '../../broker/config/option.ts';
import type { Values } from '../../broker/config/types.ts';
import { formatAmount } from '../../broker/config/units.ts';
import { specOptions } from '../api/options.ts';
import { typeOf } from '../kube/kinds.ts';
import type { Draft } from './draft.ts';

const FLOW_WIDTH = 90;

export interface Resource {
  apiVersion: string;
  kind: 'HornetQBroker';
  metadata: { name: string };
  spec: Values;
}

export function resourceOf({ name, deployment, configuration, jms, users }: Draft): Resource {
  const spec = { ...deployment, ...readable(specOptions, { configuration, jms, users }) };
  return { apiVersion: typeOf('HornetQBroker').apiVersion, kind: 'HornetQBroker', metadata: { name }, spec };
}

export function secretOf(name: string, passwords: Map<string, string>): Values {
  const data = [...passwords].map(([key, password]) => [key, Buffer.from(password).toString('base64')]);
  return { apiVersion: 'v1', kind: 'Secret', metadata: { name }, data: Object.fromEntries(data) };
}

/** In the table's order, with amounts as quantities and durations, and without what is empty. */
function readable(fields: Fields, values: Values): Values {
  const result: Values = {};
  for (const [field, option] of specFields(fields)) {
    let value = values[field];
    if (value === undefined) continue;
    if (option.kind === 'integer' && option.unit) value = formatAmount(value as number, option.unit);
    else if (option.kind === 'group') value = readable(option.fields, value as Values);
    else if (option.kind === 'list') value = (value as Values[]).map((entry) => readable(option.fields, entry));
    else if (option.kind === 'params') {
      value = Object.fromEntries(Object.entries(value as Values).map(([key, param]) => [key, unquoted(param)]));
    }
    const isEmpty = typeof value === 'object' && Object.keys(value ?? {}).length === 0;
    if (!isEmpty || field === 'addressSettings') result[field] = value;
  }
  return result;
}

function unquoted(param: unknown): unknown {
  return typeof param === 'string' && /^(true|false|0|-?[1-9]\d{0,8})$/.test(param) ? JSON.parse(param) : param;
}

export function printYaml(object: object, comment?: string): string {
  // kubectl reads YAML 1.1, in which a queue named `on` or `1_000` is no string.
  const document = new Document(object, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  if (comment) document.commentBefore = ` ${comment}`;
  visit(document, (_, node, path) => {
    // Parsers disagree on these two in plain text between brackets.
    if (isScalar(node) && typeof node.value === 'string' && /[:?]/.test(node.value)) node.type = 'QUOTE_DOUBLE';
    const isSpec = path.length > 6 && isCollection(node);
    if (!isSpec || JSON.stringify(node).length > FLOW_WIDTH) return;
    const values = isMap(node) ? node.items.map(({ value }) => value) : node.items;
    node.flow = values.every((value) => isScalar(value) || (isMap(node) && !isMap(value) && isFlat(value)));
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

function isFlat(node: unknown): boolean {
  return isCollection(node) && node.items.every(isScalar);
}
