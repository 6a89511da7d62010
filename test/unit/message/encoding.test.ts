import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MalformedDataError } from '../../../broker/errors.ts';
import { ByteReader } from '../../../broker/message/byte-reader.ts';
import { ByteWriter } from '../../../broker/message/byte-writer.ts';
import { composeMessage, editMessage, fieldsOf, randomUserId } from '../../../broker/message/compose.ts';
import { Message } from '../../../broker/message/message.ts';
import { stringValue, type TypedValue } from '../../../broker/message/properties.ts';

const seed = 20_240;
const units = (maxLength: number) =>
  fc.array(fc.nat(0xffff), { maxLength, size: 'max' }).map((codes) => String.fromCharCode(...codes));
const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
const typed = (type: string, value: fc.Arbitrary<unknown>) =>
  value.map((each) => ({ type, value: each }) as TypedValue);
const value = fc.oneof(
  typed('null', fc.constant(null)),
  typed('boolean', fc.boolean()),
  typed('byte', fc.integer({ min: -128, max: 127 })),
  typed('short', fc.integer({ min: -32_768, max: 32_767 })),
  typed('int', fc.integer()),
  typed('long', fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
  typed('float', fc.float()),
  typed('double', fc.double()),
  typed('bytes', bytes),
  typed('string', units(60)),
);
const fields = fc.record({
  id: fc.maxSafeNat(),
  address: units(20),
  userId: fc.option(fc.uint8Array({ minLength: 16, maxLength: 16 }).map((array) => Buffer.from(array))),
  type: fc.nat(6),
  durable: fc.boolean(),
  expiration: fc.maxSafeInteger(),
  timestamp: fc.maxSafeNat(),
  priority: fc.nat(9),
  properties: fc.array(fc.tuple(units(8), value)).map((entries) => new Map(entries)),
  body: bytes,
  large: fc.constant(null),
});

test('a string of any length and any UTF-16 units reads back as written', () => {
  const property = fc.property(fc.oneof(units(12), units(5000)), (text) => {
    expect(new ByteReader(new ByteWriter().string(text).finish()).string()).toBe(text);
  });
  fc.assert(property, { seed, numRuns: 100 });
});

test('a message gives back its fields, and each property by name', () => {
  const property = fc.property(fields, (given) => {
    const message = composeMessage(given);
    expect(fieldsOf(message)).toEqual({ ...given });
    for (const [name, expected] of given.properties) expect(message.property(name)).toEqual(expected);
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test('an edited message is as if it had been composed with those changes', () => {
  const property = fc.property(fields, fields, fc.nat(), (given, other, choice) => {
    const names = [...given.properties.keys()];
    const remove = ['absent', ...names.filter((_, index) => (choice >> index) & 1)];
    const set = new Map([...other.properties].slice(0, choice % 3));
    if (choice % 5 === 0 && names.length > 0) set.set(names.at(-1)!, { type: 'int', value: 1 });
    const kept = [...given.properties].filter(([name]) => !remove.includes(name) && !set.has(name));
    const { id, address, expiration, priority } = other;
    const changes = choice % 2 === 0 ? { id, address, expiration, priority } : {};
    const edited = editMessage(composeMessage(given), { ...changes, remove, set });
    const expected = composeMessage({ ...given, ...changes, properties: new Map([...kept, ...set]) });
    expect([edited.bytes, edited.address]).toEqual([expected.bytes, expected.address]);
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test('names that look alike are told apart', () => {
  const names = ['a1z', 'a2z', 'a1z', `a${'x'.repeat(100)}z`];
  const read = (name: string) => composeMessage({ address: '', properties: new Map([[name, stringValue('')]]) });
  expect(names.flatMap((name) => [...read(name).properties().keys()])).toEqual(names);
});

test('user IDs are UUIDs, and keep their bytes while more are made', () => {
  const userIds = Array.from({ length: 1000 }, randomUserId);
  const texts = new Set(userIds.map((userId) => composeMessage({ address: 'a', userId }).jmsMessageId));
  expect(texts.size).toBe(1000);
  for (const text of texts) expect(text).toMatch(/^ID:\w{8}-\w{4}-4\w{3}-[89ab]\w{3}-\w{12}$/);
});

test('damaged bytes are refused, or else can be read to the end', () => {
  const property = fc.property(fields, fc.nat(), fc.nat(255), (given, at, byte) => {
    const damaged = Buffer.from(composeMessage(given).bytes);
    damaged[at % damaged.length] = byte;
    let message: Message;
    try {
      message = new Message(damaged);
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedDataError);
      return;
    }
    expect(() => composeMessage(fieldsOf(message))).not.toThrow();
  });
  fc.assert(property, { seed, numRuns: 2000 });
});

test("Java's largest long survives as an expiration", () => {
  const { expiration } = composeMessage({ address: 'a', expiration: 2 ** 63 });
  expect(expiration).toBe(2 ** 63);
});

test('a writer makes room in one step, and is as it was if it cannot', () => {
  const writer = new ByteWriter(8).int32(7);
  writer.makeRoom(1000);
  expect([writer.length, writer.bytes.length]).toEqual([4, 1004]);
  expect(() => writer.makeRoom(2 ** 60)).toThrow(RangeError);
  expect(writer.int8(1).finish()).toEqual(Buffer.of(0, 0, 0, 7, 1));
});
