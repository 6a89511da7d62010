import { composeMessage } from '../../../../broker/message/compose.ts';
import type { Message } from '../../../../broker/message/message.ts';
import type { Store } from '../../../../broker/store/store.ts';

/** A body follows from its message's ID, so any reader can check it. */
export const bodyOf = (id: number, size: number) => Buffer.alloc(size, `<${id}>`);

export interface Shape {
  size?: number;
  durable?: boolean;
  large?: boolean;
  address?: string;
  expiration?: number;
}

/** The caller releases a large body once the store holds the message. */
export function makeMessage(store: Store, shape: Shape = {}): Message {
  const { size = 40, durable = true, large = false, address = 'a', expiration = 0 } = shape;
  const id = store.nextId();
  const body = bodyOf(id, size);
  const fields = { id, address, durable, expiration, timestamp: size };
  if (!large) return composeMessage({ ...fields, body });
  const writer = store.createLargeBody();
  writer.write(body.subarray(0, size >> 2));
  writer.write(body.subarray(size >> 2));
  return composeMessage({ ...fields, large: writer.finish() });
}

export async function expectIntact({ id, timestamp: size, body, large }: Message) {
  const actual = large ? await large.read(0, large.size) : body;
  if (!actual.equals(bodyOf(id, size))) throw new Error(`Message ${id} has the wrong body`);
}
