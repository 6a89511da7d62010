// A resource is a table of Java method signatures, like the control interfaces that HornetQ's users know. Getters and
// setters make its attributes. `String?` marks a parameter that may be null.
import { UsageError } from '../../errors.ts';
import { type Actor, logChange } from '../audit.ts';
import type { Management } from '../management.ts';

export type Methods = Record<string, (...parameters: never[]) => unknown>;

export interface ResourceKind {
  /** The resource's name, or what comes before its own name. */
  readonly prefix: string;
  /** The keys in the names of all its MBeans. */
  readonly mbean: { readonly module: 'Core' | 'JMS'; readonly type: string };
  /** For a kind whose MBeans are also named by an address. */
  addressOf?(management: Management, name: string): string | undefined;
  names(management: Management): string[];
  /** Undefined when there is no such resource. */
  find(management: Management, name: string): Methods | undefined;
}

export interface Parameter {
  readonly type: string;
  readonly name: string;
  readonly nullable: boolean;
}

export interface Signature {
  readonly text: string;
  readonly returns: string;
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** The one that it reads, if it is a getter. */
  readonly attribute: string | undefined;
}

/** Names an attribute or operation that does not exist. */
export class UnknownMemberError extends UsageError {}

const signatures = new Map<string, Signature>();

function signatureOf(text: string): Signature {
  let signature = signatures.get(text);
  if (!signature) {
    const [, returns = '', name = '', list = ''] = /^(\S+) (\w+)\((.*)\)$/.exec(text)!;
    const parameters = [...list.matchAll(/([\w[\]]+)(\??) (\w+)/g)].map(([, type, mark, parameter]) => ({
      type: type!,
      name: parameter!,
      nullable: mark === '?',
    }));
    const attribute = parameters.length === 0 ? /^(?:get|is)([A-Z]\w*)$/.exec(name)?.[1] : undefined;
    signatures.set(text, (signature = { text, returns, name, parameters, attribute }));
  }
  return signature;
}

function fits({ type, nullable }: Parameter, value: unknown): boolean {
  if (value === null) return nullable;
  if (type === 'String[]') return Array.isArray(value) && value.every((item) => typeof item === 'string');
  if (type === 'int' || type === 'long') return Number.isInteger(value);
  return typeof value === { String: 'string', boolean: 'boolean', double: 'number' }[type];
}

export class Resource {
  readonly name: string;
  readonly signatures: readonly Signature[];
  readonly #management: Management;
  readonly #methods: Methods;

  constructor(management: Management, name: string, methods: Methods) {
    this.name = name;
    this.signatures = Object.keys(methods).map(signatureOf);
    this.#management = management;
    this.#methods = methods;
  }

  /** The first letter may be in either case. */
  async read(attribute: string): Promise<unknown> {
    const wanted = attribute.charAt(0).toUpperCase() + attribute.slice(1);
    const getter = this.signatures.find((signature) => signature.attribute === wanted);
    if (!getter)
      throw new UnknownMemberError(
        `Problem while retrieving attribute ${attribute}: ${this.name} has none of that name`,
      );
    return (await this.#methods[getter.text]!()) ?? null;
  }

  /** Among overloads, takes the one that the arguments fit. */
  async invoke(operation: string, given: readonly unknown[], actor: Actor): Promise<unknown> {
    const named = this.signatures.filter(({ name }) => name === operation);
    const signature = named.find(
      ({ parameters }) =>
        parameters.length === given.length && parameters.every((parameter, index) => fits(parameter, given[index])),
    );
    if (!signature) {
      const known =
        named.length > 0 ? ` that fits these arguments; there is ${named.map(({ text }) => text).join(', ')}` : '';
      throw new UnknownMemberError(`no operation ${operation}/${given.length}${known}`);
    }
    const run = async (): Promise<unknown> => (await this.#methods[signature.text]!(...(given as never[]))) ?? null;
    if (/^(get|is|list|count)[A-Z]/.test(operation)) return run();
    const shown = signature.parameters.map(({ name }, index) => [name, name === 'password' ? '****' : given[index]]);
    const change = { operation, resource: this.name, arguments: Object.fromEntries(shown) as unknown };
    return logChange(this.#management.broker.engine, actor, change, run);
  }
}

/** Getters for plain values, by `type getName` or `boolean isName`. */
export function getters(values: Record<string, unknown>): Methods {
  return Object.fromEntries(Object.entries(values).map(([head, value]) => [`${head}()`, () => value]));
}

/** HornetQ's lists of names: separated by commas, with `&comma;` for one within a name. */
export function splitList(text: string | null): string[] {
  const items = (text ?? '').split(',').map((item) => item.trim().replaceAll('&comma;', ','));
  return items.filter(Boolean);
}
