import { expect, test } from 'vitest';
import { composeMessage, fieldsOf } from '../../../broker/message/compose.ts';
import { IncomingMessage, MAX_HELD_BODY_BYTES } from '../../../broker/protocol/stomp/incoming-message.ts';

test('long bodies in transit share one limit, which short ones never meet', () => {
  const head = fieldsOf(composeMessage({ address: 'q' }));
  const begin = () => new IncomingMessage(head, undefined, 100_000, {} as never);
  const long = Buffer.alloc(MAX_HELD_BODY_BYTES);
  const [first, second, third, fourth] = [begin(), begin(), begin(), begin()];
  for (const each of [first, second, third]) each.write(long);
  expect(() => begin().write(long)).toThrow(/Too many long bodies/);
  expect(() => begin().write(Buffer.alloc(1000))).not.toThrow();
  first.abort();
  expect(() => fourth.write(long)).not.toThrow();
  for (const each of [second, third, fourth]) each.abort();
});
