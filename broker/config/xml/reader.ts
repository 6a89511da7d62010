import { ConfigurationError, type Place, quote, type Warn } from '../errors.ts';
import type { Fields, GroupOption, ListOption, Option, ScalarOption, TextsOption } from '../option.ts';
import { xmlPathOf } from '../option.ts';
import { didYouMean } from '../suggest.ts';
import type { SecretRef, Values } from '../types.ts';
import { textProblem, valueProblem } from '../values.ts';
import { childrenNamed, type XmlElement } from './document.ts';
import { type Resolve, resolveText, SECRET_PREFIX } from './placeholders.ts';
import { setPlace } from './places.ts';
import { settleRepeats } from './repeats.ts';

export interface Fault {
  /** `ignored` is an unknown name in one of the places where HornetQ skips it. */
  kind: 'unknown' | 'ignored' | 'range' | 'value' | 'masking';
  place: Place;
  message: string;
}

export interface ReadOptions {
  resolve: Resolve;
  warn: Warn;
  /** May answer true to have the faulty part left out. Otherwise a fault is an error. */
  excuse?: (fault: Fault) => boolean;
  /** Read `${secret/NAME/KEY}` back as a reference, and do not resolve it. */
  keepSecretRefs?: boolean;
}

interface Found {
  element: XmlElement;
  raw: string;
  /** How the value is named in messages. */
  label: string;
}

const LAX_ELEMENTS = ['queues', 'security-settings', 'address-settings'];

// The operator writes NAME_KEY, and no Secret has an underscore in its name.
const SECRET_PLACEHOLDER = new RegExp(String.raw`^\$\{${SECRET_PREFIX}([^/_}]+)[/_]([^/}]+)\}$`);

/** Reads elements by the table, and notices whatever the table did not ask for. */
export class TableReader {
  readonly #options: ReadOptions;
  /** For each element visited, the children (`name`), attributes (`@name`) and text (``) that it may have. */
  readonly #expected = new Map<XmlElement, Set<string>>();

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  readFields(element: XmlElement, fields: Fields, implied: Values = {}): Values {
    const values: Values = {};
    setPlace(values, undefined, element.place);
    for (const [field, option] of Object.entries(fields)) {
      this.#readField(element, field, option, values);
      if (values[field] === undefined && implied[field] !== undefined) values[field] = implied[field];
    }
    // An entry that will be refused for what it has need not be complete.
    if (Object.entries(fields).some(([field, option]) => option.replacedBy && field in values)) return values;
    for (const [field, option] of Object.entries(fields)) {
      if (!option.required || field in values || `${field}SecretRef` in values) continue;
      this.rejectUnknown(element);
      throw new ConfigurationError(element.place, `<${element.name}> needs ${describeStep(xmlPathOf(field, option))}.`);
    }
    return values;
  }

  /** The elements at a path such as `bridges/bridge*`. */
  select(element: XmlElement, path: string): XmlElement[] {
    return path
      .split('/')
      .filter((step) => step !== '' && !step.startsWith('@'))
      .map((step) => step.replace('*', ''))
      .reduce((parents, name) => parents.flatMap((it) => childrenNamed(this.#expect(it, name), name)), [element]);
  }

  rejectUnknown(element: XmlElement): void {
    const expected = this.#expected.get(element) ?? new Set();
    const kind = LAX_ELEMENTS.includes(element.name) ? 'ignored' : 'unknown';
    const report = (place: Place, message: string): void => this.#report({ kind, place, message });
    const attributes = [...expected].filter((name) => name.startsWith('@')).map((name) => name.slice(1));
    const elements = [...expected].filter((name) => /^\w/.test(name));
    for (const name of element.attributes.keys()) {
      if (attributes.includes(name)) continue;
      report(element.place, `<${element.name}> has no attribute "${name}".${hint(name, attributes)}`);
    }
    for (const child of element.children) {
      if (expected.has('*')) break;
      if (expected.has(child.name)) this.rejectUnknown(child);
      else report(child.place, `<${child.name}> is not known in <${element.name}>.${hint(child.name, elements)}`);
    }
    if (element.text.trim() !== '' && !expected.has('')) {
      report(element.place, `<${element.name}> takes no text of its own, but has some.`);
    }
  }

  #report(fault: Fault): void {
    if (!this.#options.excuse?.(fault)) throw new ConfigurationError(fault.place, fault.message);
  }

  #expect(element: XmlElement, name: string): XmlElement {
    this.#expected.set(element, (this.#expected.get(element) ?? new Set<string>()).add(name));
    return element;
  }

  #find(parent: XmlElement, path: string): Found[] {
    const attribute = /@(.*)$/.exec(path)?.[1];
    return this.select(parent, path).flatMap((element) => {
      this.#expect(element, attribute === undefined ? '' : `@${attribute}`);
      if (attribute === undefined) return [{ element, raw: element.text.trim(), label: `<${element.name}>` }];
      const raw = element.attributes.get(attribute);
      return raw === undefined ? [] : [{ element, raw, label: `"${attribute}" of <${element.name}>` }];
    });
  }

  #require(element: XmlElement, attribute: string): Found {
    const [found] = this.#find(element, attribute);
    if (found) return found;
    const close = didYouMean(attribute.slice(1), element.attributes.keys()) ? ' Check its spelling.' : '';
    throw new ConfigurationError(element.place, `<${element.name}> needs ${describeStep(attribute)}.${close}`);
  }

  #text({ raw, element }: Found): string {
    return resolveText(raw, element.place, this.#options.resolve);
  }

  #secretRef({ raw }: Found): SecretRef | undefined {
    const [, name, key] = (this.#options.keepSecretRefs && SECRET_PLACEHOLDER.exec(raw)) || [];
    return name && key ? { name, key } : undefined;
  }

  #readField(element: XmlElement, field: string, option: Option, values: Values): void {
    const path = xmlPathOf(field, option);
    const set = (value: unknown, place: Place | undefined, name = field): void => {
      if (value === undefined || !place) return;
      values[name] = value;
      setPlace(values, name, place);
    };
    if (option.kind === 'params') return this.#readParams(this.select(element, path), values);
    if (option.kind === 'list' || option.kind === 'group') {
      const elements = this.select(element, path);
      if (!elements[0]) return;
      if (option.kind === 'list') return set(this.#readList(elements, option), elements[0].place);
      if (path === 'permission*') return set(this.#readPermissions(elements, option), elements[0].place);
      if (elements[1]) throw appearsTwice(elements[0], elements[1]);
      return set(this.readFields(elements[0], option.fields), elements[0].place);
    }
    const all = [path, ...(option.xmlAliases ?? [])].flatMap((spelling) => this.#find(element, spelling));
    const filled = all.filter(({ raw }) => raw !== '');
    if (option.kind === 'texts') {
      const items = filled.map((found) => this.#item(found, this.#text(found), option));
      return set(items, filled[0]?.element.place);
    }
    if (filled[0] && filled[1]) throw appearsTwice(filled[0].element, filled[1].element);
    const found = filled[0] ?? all[0];
    if (!found || option.kind === 'secretRefs') return;
    const reference = option.kind === 'secret' ? this.#secretRef(found) : undefined;
    if (reference) set(reference, found.element.place, `${field}SecretRef`);
    else set(this.#scalar(found, option), found.element.place);
  }

  #item({ element, label }: Found, item: string, option: TextsOption): string {
    const value = option.refersTo || option.format ? item.trim() : item;
    const problem = textProblem(option, value);
    if (problem) throw new ConfigurationError(element.place, `${label}: ${problem}`);
    return value;
  }

  #scalar(found: Found, option: ScalarOption): unknown {
    const text = this.#text(found);
    if (option.kind === 'text' && text === '' && !option.mayBeEmpty) return undefined;
    const value = convert(text, option);
    if (option.kind === 'boolean' && text.trim() === '1') {
      this.#options.warn(found.element.place, `${found.label}: "1" is read as true; HornetQ read it as false.`);
    }
    // A quantity or a duration is for the resource: HornetQ would not start from a file that has one.
    const problem = valueProblem(option, option.kind === 'integer' && typeof value === 'string' ? [value] : value);
    if (!problem) return value;
    const origin = found.raw.includes('${') ? ` It comes from ${found.raw}.` : '';
    const message = `${found.label}: ${problem.replace(quote([value]), quote(value))}${origin}`;
    this.#report({ kind: typeof value === 'number' ? 'range' : 'value', place: found.element.place, message });
    return undefined;
  }

  #readList(elements: XmlElement[], option: ListOption): Values[] {
    const entries = elements.map((element, index) => {
      if (option.replacedBy) this.#expect(element, '*');
      const implied = option.unnamedPrefix ? { [option.key]: `${option.unnamedPrefix}-${index + 1}` } : {};
      return this.readFields(element, option.fields, implied);
    });
    return settleRepeats(entries, option, this.#options.warn);
  }

  #readParams(elements: XmlElement[], values: Values): void {
    for (const element of elements) {
      const key = this.#text(this.#require(element, '@key'));
      const found = this.#require(element, '@value');
      const reference = this.#secretRef(found);
      const field = reference ? 'paramSecretRefs' : 'params';
      const params = (values[field] ??= {}) as Values;
      if (Object.hasOwn(params, key))
        this.#options.warn(element.place, `this param replaces an earlier ${quote(key)}.`);
      const value = reference ?? this.#text(found);
      // Assignment would lose a key named __proto__.
      Object.defineProperty(params, key, { value, enumerable: true, writable: true, configurable: true });
      setPlace(params, key, element.place);
    }
  }

  #readPermissions(elements: XmlElement[], { fields }: GroupOption): Values {
    const permissions: Record<string, string[]> = {};
    for (const element of elements) {
      const type = this.#text(this.#require(element, '@type')).trim();
      const roles = this.#text(this.#require(element, '@roles')).split(',');
      const names = Object.keys(fields);
      const field = names.find((name) => name === type || fields[name]?.xmlAliases?.includes(type));
      if (field === undefined) {
        const message = `${quote(type)} is not a permission.${hint(type, names)}`;
        this.#report({ kind: 'ignored', place: element.place, message });
        continue;
      }
      const named = roles.map((role) => role.trim()).filter((role) => role !== '');
      permissions[field] = [...(permissions[field] ?? []), ...named];
    }
    return permissions;
  }
}

/** The value that the text stands for, or the text itself where it stands for none. */
function convert(text: string, option: ScalarOption): unknown {
  const word = text.trim();
  switch (option.kind) {
    case 'boolean':
      return /^(true|1|false|0)$/i.test(word) ? /^[t1]/i.test(word) : text;
    case 'integer':
      // Long.MAX_VALUE is how files say "never"; the largest exact number says the same.
      return /^[+-]?\d+$/.test(word) ? Math.min(Number(word), Number.MAX_SAFE_INTEGER) + 0 : text;
    case 'factor':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word) ? Number(word) : text;
    case 'text':
      if (option.values) return option.values.find((value) => value.toLowerCase() === word.toLowerCase()) ?? text;
      return option.refersTo || option.format ? word : text;
    case 'secret':
      return text;
  }
}

function describeStep(path: string): string {
  return path.startsWith('@') ? `the attribute "${path.slice(1)}"` : `<${path.replace(/[*/].*/, '')}>`;
}

function hint(word: string, known: string[]): string {
  return didYouMean(word, known) || (known.length > 0 && known.length < 9 ? ` Expected ${known.join(', ')}.` : '');
}

function appearsTwice(first: XmlElement, second: XmlElement): ConfigurationError {
  return new ConfigurationError(second.place, `<${second.name}> is already set on line ${first.place.line}.`);
}
