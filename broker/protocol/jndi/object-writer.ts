import { ByteWriter } from '../../message/byte-writer.ts';
import { ClassFlag, FIRST_HANDLE, STREAM_HEADER, Token } from './serialization.ts';

/** A Buffer is a `byte[]`. */
export type JavaValue = null | string | Buffer | JavaObject | JavaArray;

/** What a class writes beside its fields: objects, and runs of primitive data. */
export type Content = JavaValue | { readonly block: Buffer };

/** A number is an `int`, a bigint a `long`. */
export type FieldValue = JavaValue | boolean | number | bigint | { double: number } | { float: number };

/** One class's share of an object. A reader skips the fields that it does not know, and zeroes those left out. */
export interface ClassPart {
  readonly name: string;
  readonly uid: bigint;
  readonly fields?: Readonly<Record<string, FieldValue>>;
  readonly extra?: readonly Content[];
}

export interface JavaObject {
  /** From its own class up through the superclasses. */
  readonly parts: ClassPart[];
}

export interface JavaArray {
  readonly elementClass: string;
  readonly elements: readonly JavaValue[];
}

export const javaObject = (...parts: ClassPart[]): JavaObject => ({ parts });

export function block(write: (writer: ByteWriter) => void): Content {
  const writer = new ByteWriter();
  write(writer);
  return { block: writer.finish() };
}

/** As `DataOutput.writeUTF`. */
export function writeUtf(writer: ByteWriter, text: string): ByteWriter {
  const bytes = modifiedUtf8(text);
  return writer.int16(bytes.length).raw(bytes);
}

function modifiedUtf8(text: string): Buffer {
  const bytes: number[] = [];
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  return Buffer.from(bytes);
}

/** A whole stream, as RMI writes one. */
export function serialize(...contents: Content[]): Buffer {
  const writer = new ObjectWriter();
  for (const content of contents) writer.content(content);
  return writer.bytes.finish();
}

const OBJECT = 'L';

function typeCodeOf(value: FieldValue): string {
  if (typeof value === 'boolean') return 'Z';
  if (typeof value === 'number') return 'I';
  if (typeof value === 'bigint') return 'J';
  if (value === null || typeof value === 'string') return OBJECT;
  if ('double' in value) return 'D';
  return 'float' in value ? 'F' : OBJECT;
}

function primitivesFirst({ fields = {} }: ClassPart): [string, FieldValue][] {
  const rank = ([, value]: [string, FieldValue]): number => Number(typeCodeOf(value) === OBJECT);
  return Object.entries(fields).sort((left, right) => rank(left) - rank(right));
}

class ObjectWriter {
  readonly bytes = new ByteWriter().int32(STREAM_HEADER | 0);
  /** Only objects are referred back to, which is what a cycle needs. */
  readonly #handles = new Map<JavaObject, number>();
  #nextHandle = FIRST_HANDLE;

  content(content: Content): void {
    if (content === null) this.bytes.int8(Token.null);
    else if (typeof content === 'string') this.#string(content);
    else if (Buffer.isBuffer(content)) this.#beginArray('[B', content.length).raw(content);
    else if ('block' in content) this.bytes.int8(Token.longBlock).sizedBytes(content.block);
    else if ('parts' in content) this.#object(content);
    else {
      this.#beginArray(`[L${content.elementClass};`, content.elements.length);
      for (const element of content.elements) this.content(element);
    }
  }

  #string(text: string): void {
    const bytes = modifiedUtf8(text);
    this.#nextHandle++;
    if (bytes.length <= 0x7fff) this.bytes.int8(Token.string).int16(bytes.length).raw(bytes);
    else this.bytes.int8(Token.longString).int64(bytes.length).raw(bytes);
  }

  #beginArray(name: string, length: number): ByteWriter {
    this.bytes.int8(Token.array);
    // Java does not compare the UID of an array class.
    this.#describe([{ name, uid: 0n }]);
    this.#nextHandle++;
    return this.bytes.int32(length);
  }

  #object(object: JavaObject): void {
    const handle = this.#handles.get(object);
    if (handle !== undefined) {
      this.bytes.int8(Token.reference).int32(handle);
      return;
    }
    this.bytes.int8(Token.object);
    this.#describe(object.parts);
    this.#handles.set(object, this.#nextHandle++);
    for (const part of object.parts.toReversed()) {
      for (const [, value] of primitivesFirst(part)) this.#field(value);
      if (!part.extra) continue;
      for (const content of part.extra) this.content(content);
      this.bytes.int8(Token.end);
    }
  }

  #describe(parts: readonly ClassPart[]): void {
    for (const part of parts) {
      const fields = primitivesFirst(part);
      this.#nextHandle++;
      writeUtf(this.bytes.int8(Token.classDescription), part.name)
        .bigInt64(part.uid)
        .int8(ClassFlag.serializable | (part.extra ? ClassFlag.writesExtra : 0))
        .int16(fields.length);
      for (const [name, value] of fields) {
        writeUtf(this.bytes.int8(typeCodeOf(value).charCodeAt(0)), name);
        if (typeCodeOf(value) === OBJECT) this.#string('Ljava/lang/Object;');
      }
      // RMI expects a code base with each class. There is none.
      this.bytes.int8(Token.null).int8(Token.end);
    }
    this.bytes.int8(Token.null);
  }

  #field(value: FieldValue): void {
    if (typeof value === 'boolean') this.bytes.int8(Number(value));
    else if (typeof value === 'number') this.bytes.int32(value);
    else if (typeof value === 'bigint') this.bytes.bigInt64(value);
    else if (value === null || typeof value === 'string') this.content(value);
    else if ('double' in value) this.bytes.double(value.double);
    else if ('float' in value) this.bytes.float(value.float);
    else this.content(value);
  }
}
