// Jolokia's protocol 7.2, over the resources that management messages use.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BrokerError, describeError, UsageError } from '../../errors.ts';
import type { Actor } from '../../management/audit.ts';
import type { Management } from '../../management/management.ts';
import { type Resource, splitList, UnknownMemberError } from '../../management/resources/resource.ts';
import { attributesOf, describeMBean, javaType, listMBeans, type MBean, openMBean } from './mbeans.ts';
import { compilePattern, formatKeys, formatObjectName, isPattern, parseObjectName } from './object-name.ts';
import { type JolokiaRequest, parseRequest, splitPath } from './requests.ts';

/** So that reading thousands never holds up the messages. */
const MBEANS_PER_TURN = 100;

type Tree = Record<string, unknown>;

export interface Processing {
  maxDepth?: unknown;
  ignoreErrors?: unknown;
}

class JmxError extends Error {
  readonly status: number;
  readonly type: string;

  constructor(status: number, type: string, message: string) {
    super(message);
    this.status = status;
    this.type = type;
  }
}

const notFound = (what: 'Instance' | 'Attribute', message: string): JmxError =>
  new JmxError(404, `javax.management.${what}NotFoundException`, message);

/** Values in a URL are all text, and many clients send text in JSON too. */
function convert(type: string | undefined, value: unknown): unknown {
  if (type === 'String') return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
  if (typeof value !== 'string') return value;
  if (type === 'boolean') return value === 'true' ? true : value === 'false' ? false : value;
  if (type === 'String[]') return splitList(value);
  return value.trim() !== '' && Number.isFinite(Number(value)) ? Number(value) : value;
}

function follow(value: unknown, parts: string[]): unknown {
  return parts.reduce((outer, part) => {
    if (typeof outer === 'object' && outer !== null && Object.hasOwn(outer, part)) return (outer as Tree)[part];
    throw notFound('Attribute', `Nothing is at the path element ${part}`);
  }, value);
}

function truncate(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || depth === Infinity) return value;
  return depth <= 0
    ? 1
    : Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, truncate(inner, depth - 1)]));
}

/** Answers the requests of one HTTP exchange. */
export class Agent {
  readonly #management: Management;
  readonly #actor: Actor;
  readonly #processing: Processing;

  constructor(management: Management, actor: Actor, processing: Processing) {
    this.#management = management;
    this.#actor = actor;
    this.#processing = processing;
  }

  async answer(given: unknown): Promise<object> {
    try {
      const request = parseRequest(given);
      const value = await this.#perform(request, { ...this.#processing, ...(request.config as Processing) });
      return { request, value, timestamp: Math.floor(Date.now() / 1000), status: 200 };
    } catch (error) {
      const refused = error instanceof UsageError || error instanceof BrokerError;
      const fallback = refused
        ? { status: 400, type: 'java.lang.IllegalArgumentException' }
        : { status: 500, type: 'javax.management.MBeanException' };
      const { status, type } = error instanceof JmxError ? error : fallback;
      return { request: given, error_type: type, error: `${type} : ${describeError(error)}`, status };
    }
  }

  async #perform(request: JolokiaRequest, processing: Processing): Promise<unknown> {
    switch (request.type) {
      case 'version':
        return {
          agent: '1.7.2',
          protocol: '7.2',
          config: {},
          info: { product: 'hornetq-broker', version: this.#management.version },
        };
      case 'search':
        return this.#search(request.mbean).map(({ name }) => formatObjectName(name));
      case 'list':
        return this.#list(splitPath(request.path ?? ''), Number(processing.maxDepth) || Infinity);
      case 'read':
        return follow(
          await this.#read(
            request.mbean,
            request.attribute === '*' ? [] : (request.attribute ?? []),
            String(processing.ignoreErrors) === 'true',
          ),
          splitPath(request.path ?? ''),
        );
      case 'write': {
        const previous = await this.#read(request.mbean, request.attribute, false);
        await this.#execute(request.mbean, `set${request.attribute}`, [request.value]);
        return previous;
      }
      case 'exec':
        return follow(
          await this.#execute(request.mbean, request.operation, request.arguments ?? []),
          splitPath(request.path ?? ''),
        );
    }
  }

  #search(pattern: string): MBean[] {
    const matches = compilePattern(parseObjectName(pattern));
    const found: MBean[] = [];
    for (const mbean of listMBeans(this.#management)) if (matches(mbean.name)) found.push(mbean);
    return found;
  }

  #open(name: string): Resource {
    const resource = openMBean(this.#management, parseObjectName(name));
    if (!resource) throw notFound('Instance', name);
    return resource;
  }

  #list(path: string[], maxDepth: number): unknown {
    const [domain, keys, ...rest] = path;
    if (keys !== undefined) return truncate(follow(describeMBean(this.#open(`${domain}:${keys}`)), rest), maxDepth);
    const tree = new Map<string, Tree>();
    // MBeans of one type have the same members, which thousands of queues then share.
    const members = new Map<string, object>();
    for (const mbean of listMBeans(this.#management)) {
      const { module, type } = mbean.name.keys;
      const resource = members.has(`${module} ${type}`) ? undefined : mbean.open();
      if (resource) members.set(`${module} ${type}`, { ...describeMBean(resource), desc: `${module} ${type}` });
      if (!tree.has(mbean.name.domain)) tree.set(mbean.name.domain, {});
      tree.get(mbean.name.domain)![formatKeys(mbean.name)] = members.get(`${module} ${type}`);
    }
    return truncate(follow(Object.fromEntries(tree), path), maxDepth);
  }

  async #read(name: string, attribute: string | string[], ignoreErrors: boolean): Promise<unknown> {
    const wanted = [attribute].flat();
    const readAll = async (resource: Resource, skipUnknown: boolean): Promise<Tree> => {
      const known = attributesOf(resource);
      const values: Tree = {};
      for (const each of wanted.length > 0 ? wanted : known) {
        if (known.includes(each)) values[each] = await resource.read(each);
        else if (!skipUnknown) throw notFound('Attribute', `No such attribute: ${each}`);
      }
      return values;
    };
    if (!isPattern(parseObjectName(name))) {
      const values = await readAll(this.#open(name), ignoreErrors);
      return typeof attribute === 'string' ? (values[attribute] ?? null) : values;
    }
    const found: Tree = {};
    for (const [index, mbean] of this.#search(name).entries()) {
      if (index % MBEANS_PER_TURN === 0) await nextTurn();
      const resource = mbean.open();
      const values = resource ? await readAll(resource, true) : {};
      if (Object.keys(values).length > 0) found[formatObjectName(mbean.name)] = values;
    }
    if (Object.keys(found).length === 0)
      throw notFound('Instance', `No MBean with pattern ${name} has these attributes`);
    return found;
  }

  /** An overloaded operation may come with its signature, as in `createQueue(java.lang.String,boolean)`. */
  async #execute(name: string, operation: string, given: unknown[]): Promise<unknown> {
    const resource = this.#open(name);
    const [bare = '', types] = operation.replace(/[\s)]/g, '').split('(');
    const signature = resource.signatures.find(({ name: each, parameters }) => {
      const declared = parameters.map(({ type }) => javaType(type)).join();
      return each === bare && parameters.length === given.length && (types === undefined || types === declared);
    });
    if (!signature) throw new UnknownMemberError(`No operation ${operation} with ${given.length} arguments on ${name}`);
    const converted = given.map((value, index) => convert(signature.parameters[index]?.type, value));
    return resource.invoke(bare, converted, this.#actor);
  }
}
