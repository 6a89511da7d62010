import { fieldsOf, composeMessage, textBody, type MessageFields } from '../message/compose.ts';
import { HIGHEST_PRIORITY, MessageType, type Message } from '../message/message.ts';
import { isPlain, textIn } from '../message/plain-body.ts';
import { longValue, stringValue, type TypedValue } from '../message/properties.ts';
import type { Message as PluginMessage, PropertyValue } from './api.d.ts';

const TYPE_NAMES = new Map(Object.entries(MessageType).map(([name, type]) => [type as number, name]));

/** A message as a plug-in sees it. The original is never touched, so a plug-in that throws leaves no trace in it. */
export class Draft implements PluginMessage {
  readonly #original: Message;
  #fields: MessageFields | undefined;
  #changed = false;

  constructor(original: Message) {
    this.#original = original;
  }

  /** Static, so that plug-ins do not find it on the object. */
  static finish(draft: Draft): Message {
    return draft.#changed ? composeMessage(draft.#read()) : draft.#original;
  }

  get type(): PluginMessage['type'] {
    return (TYPE_NAMES.get(this.#read().type) ?? 'default') as PluginMessage['type'];
  }

  get timestamp(): number {
    return this.#read().timestamp;
  }

  get address(): string {
    return this.#read().address;
  }

  set address(address: string) {
    check(typeof address === 'string' && address !== '', 'address must be a name');
    this.#write().address = address;
  }

  get durable(): boolean {
    return this.#read().durable;
  }

  set durable(durable: boolean) {
    check(typeof durable === 'boolean', 'durable must be true or false');
    this.#write().durable = durable;
  }

  get priority(): number {
    return this.#read().priority;
  }

  set priority(priority: number) {
    check(Number.isInteger(priority) && priority >= 0 && priority <= HIGHEST_PRIORITY, 'priority must be from 0 to 9');
    this.#write().priority = priority;
  }

  get expiration(): number {
    return this.#read().expiration;
  }

  set expiration(expiration: number) {
    check(Number.isSafeInteger(expiration) && expiration >= 0, 'expiration must be in epoch milliseconds');
    this.#write().expiration = expiration;
  }

  get bodyAvailable(): boolean {
    return isPlain(this.#original);
  }

  get text(): string | null {
    return this.type === 'text' ? (textIn(this.#body()) ?? null) : null;
  }

  set text(text: string | null) {
    check(typeof text === 'string' || text === null, 'text must be a string');
    this.#setBody(MessageType.text, textBody(text));
  }

  get bytes(): Uint8Array {
    return Buffer.from(this.#body());
  }

  set bytes(bytes: Uint8Array) {
    check(bytes instanceof Uint8Array, 'bytes must be a Uint8Array');
    this.#setBody(MessageType.bytes, Buffer.from(bytes));
  }

  propertyNames(): string[] {
    return [...this.#read().properties.keys()];
  }

  getProperty(name: string): PropertyValue | undefined {
    const typed = this.#read().properties.get(name);
    return typed?.type === 'bytes' ? Buffer.from(typed.value) : typed?.value;
  }

  setProperty(name: string, value: PropertyValue): void {
    check(typeof name === 'string' && name !== '', 'a property needs a name');
    this.#write().properties.set(name, typedValueOf(name, value));
  }

  removeProperty(name: string): void {
    this.#write().properties.delete(name);
  }

  #body(): Buffer {
    check(this.bodyAvailable, 'the body is large or compressed: check bodyAvailable first');
    return this.#read().body;
  }

  #setBody(type: number, body: Buffer): void {
    this.#body();
    Object.assign(this.#write(), { type, body });
  }

  #read(): MessageFields {
    return (this.#fields ??= fieldsOf(this.#original));
  }

  #write(): MessageFields {
    this.#changed = true;
    return this.#read();
  }
}

function check(holds: boolean, rule: string): asserts holds {
  if (!holds) throw new TypeError(rule);
}

function typedValueOf(name: string, value: PropertyValue): TypedValue {
  if (value === null) return { type: 'null', value };
  if (typeof value === 'string') return stringValue(value);
  if (typeof value === 'boolean') return { type: 'boolean', value };
  if (typeof value === 'number') {
    if (value === (value | 0)) return { type: 'int', value };
    return Number.isSafeInteger(value) ? longValue(value) : { type: 'double', value };
  }
  if (typeof value === 'bigint' && value === BigInt.asIntN(64, value)) return longValue(value);
  check(value instanceof Uint8Array, `the property ${name} cannot hold this ${typeof value}`);
  return { type: 'bytes', value: Buffer.from(value) };
}
