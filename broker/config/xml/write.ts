import { XMLBuilder } from 'fast-xml-parser';
import { randomUUID } from 'node:crypto';
import { ConfigurationError } from '../errors.ts';
import { type Fields, type Option, xmlPathOf } from '../option.ts';
import { optionTable } from '../table.ts';
import type { DeclaredConfiguration, SecretRef, Values } from '../types.ts';
import { parseAmount } from '../units.ts';
import { NOT_XML } from '../values.ts';
import { walkValues } from '../walk.ts';
import { OPTION_INSTRUCTION } from './document.ts';
import { SECRET_PREFIX } from './placeholders.ts';

export type XmlFiles = Record<'hornetq-configuration.xml' | 'hornetq-jms.xml' | 'hornetq-users.xml', string>;

export interface WriteOptions {
  /** The name of the placeholder that stands for a Secret's value. The default is `secret/NAME/KEY`. */
  secretProperty?: (reference: SecretRef) => string;
}

interface Writing extends Required<WriteOptions> {
  version: '2.2' | '2.4';
}

/** Holds its values unescaped. */
interface Draft {
  name: string;
  attributes: Record<string, string>;
  children: Draft[];
  text?: string;
}

// Random, so that no text of a user's can pass for a placeholder.
const MARK = randomUUID();

/** Text that is written as `${name}`. It may be part of any value. */
export function placeholder(name: string): string {
  return `${MARK}${name}${MARK}`;
}

/** The oldest HornetQ whose schemas have every option in use. */
export function schemaVersionOf(declared: DeclaredConfiguration): '2.2' | '2.4' {
  for (const { option, field, value } of walkValues(declared)) {
    if (Array.isArray(value) && value.length === 0) continue;
    if (option.onlyIn === '2.4' || (field === 'addressFullPolicy' && value === 'FAIL')) return '2.4';
  }
  return '2.2';
}

export function writeXmlFiles(declared: DeclaredConfiguration, options: WriteOptions = {}): XmlFiles {
  const secretProperty = options.secretProperty ?? (({ name, key }) => `${SECRET_PREFIX}${name}/${key}`);
  const writing = { secretProperty, version: schemaVersionOf(declared) };
  const file = (fields: Fields, values: Values = {}): string => print(writeFields(root(), fields, values, writing));
  return {
    'hornetq-configuration.xml': file(optionTable.configuration.fields, declared.configuration),
    'hornetq-jms.xml': file(optionTable.jms.fields, declared.jms),
    'hornetq-users.xml': print(writeUsers(declared.users ?? [], writing)),
  };
}

function root(): Draft {
  return { name: 'configuration', attributes: { xmlns: 'urn:hornetq' }, children: [] };
}

function writeUsers(users: NonNullable<DeclaredConfiguration['users']>, writing: Writing): Draft {
  const { name, password, passwordRealm, roles } = optionTable.users.fields;
  const document = root();
  for (const user of users.toSorted((a, b) => Number(b.defaultUser ?? false) - Number(a.defaultUser ?? false))) {
    // The schema demands a role, and the reader skips an empty one.
    const values = { ...user, roles: user.roles?.length ? user.roles : [''] };
    writeFields(
      descend(document, user.defaultUser ? 'defaultuser*' : 'user*'),
      { name, password, passwordRealm, roles },
      values,
      writing,
    );
  }
  return document;
}

function writeFields(element: Draft, fields: Fields, values: Values, writing: Writing): Draft {
  for (const [field, option] of Object.entries(fields)) {
    const path = xmlPathOf(field, option);
    const value = writtenValue(field, option, values, writing);
    if (value === undefined) continue;
    if (option.kind === 'params') {
      for (const [key, param] of Object.entries(value as Values)) {
        descend(element, path).attributes = { key, value: String(param) };
      }
    } else if (path === 'permission*') {
      for (const [type, roles] of Object.entries(value as Record<string, string[] | undefined>)) {
        if (roles) descend(element, path).attributes = { type, roles: roles.join(',') };
      }
    } else if ('fields' in option) {
      for (const entry of [value].flat() as Values[])
        writeFields(descend(element, path), option.fields, entry, writing);
    } else if (option.extension ?? (option.onlyIn && option.onlyIn < writing.version)) {
      descend(element, `?${OPTION_INSTRUCTION}*`).attributes = { [path.replace(/\/.*/, '')]: String(value as string) };
    } else {
      for (const item of [value].flat() as (string | number | boolean)[]) put(element, path, String(item));
    }
  }
  return element;
}

function writtenValue(field: string, option: Option, values: Values, { secretProperty }: Writing): unknown {
  const value = values[field] ?? undefined;
  if (option.kind === 'secret') {
    const reference = values[`${field}SecretRef`] as SecretRef | undefined;
    return reference ? placeholder(secretProperty(reference)) : value;
  }
  if (option.kind === 'params') {
    const references = Object.entries((values.paramSecretRefs ?? {}) as Record<string, SecretRef>);
    const secrets = references.map(([key, reference]) => [key, placeholder(secretProperty(reference))]);
    return { ...(value as Values | undefined), ...Object.fromEntries(secrets) };
  }
  if (option.kind === 'integer' && option.unit && typeof value === 'string') {
    return parseAmount(value, option.unit) ?? value;
  }
  // The schema demands the class, which the resource may leave out.
  return field === 'factoryClass' && 'default' in option ? (value ?? option.default) : value;
}

/** The element at a path, made where it is missing. A step with `*` always makes a new one. */
function descend(parent: Draft, path: string): Draft {
  let element = parent;
  for (const step of path.split('/').filter((it) => !it.startsWith('@'))) {
    let child = step.endsWith('*') ? undefined : element.children.find(({ name }) => name === step);
    if (!child) element.children.push((child = { name: step.replace('*', ''), attributes: {}, children: [] }));
    element = child;
  }
  return element;
}

function put(parent: Draft, path: string, value: string): void {
  const attribute = /@(.*)$/.exec(path)?.[1];
  if (attribute === undefined) descend(parent, path).text = value;
  else descend(parent, path).attributes[attribute] = value;
}

const builder = new XMLBuilder({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  processEntities: false,
  suppressEmptyNode: true,
  suppressBooleanAttributes: false,
  format: true,
});

function print(document: Draft): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build([toNode(document)]).trim()}\n`;
}

function toNode({ name, attributes, children, text }: Draft): object {
  const content =
    text === undefined && !name.startsWith('?') ? children.map(toNode) : [{ '#text': escape(text ?? '') }];
  const escaped = Object.entries(attributes).map(([key, value]) => [key, escape(value)]);
  return { [name]: content, ':@': Object.fromEntries(escaped) };
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

/**
 * Beyond XML's own: braces, which HornetQ takes for placeholders; white space that readers trim or fold; and all
 * that is not ASCII, since HornetQ reads files in the JVM's default encoding.
 */
function escape(value: string): string {
  if (NOT_XML.test(value)) {
    throw new ConfigurationError(undefined, 'A value holds a control character, which XML cannot carry.');
  }
  const special = /[&<>"'{}]|[^ -~]|^ | $/gu;
  const reference = (character: string): string => ESCAPES[character] ?? `&#${character.codePointAt(0)};`;
  return value
    .split(MARK)
    .map((part, index) => (index % 2 === 1 ? `\${${part}}` : part.replace(special, reference)))
    .join('');
}
