import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { UsageError } from '../../errors.ts';
import { MessageType } from '../../message/message.ts';
import { CorruptBodyError, isCompressed, plainChunks } from '../../message/plain-body.ts';
import { decodeStructuredBody, plainProperties } from '../../message/plain.ts';
import type { Delivery } from '../../protocol/core/client/consumer.ts';
import { asText } from '../terminal.ts';

const TYPE_NAMES = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));
const STRUCTURED_TYPES: number[] = [MessageType.text, MessageType.map, MessageType.stream];

/** Resolves once standard output has taken all of it. */
export async function printDelivery(delivery: Delivery, json: boolean): Promise<void> {
  const { message, deliveryCount } = delivery;
  const chunks = isCompressed(message) ? inflated(delivery) : delivery.body;
  if (!json && !process.stdout.isTTY && !STRUCTURED_TYPES.includes(message.type)) {
    for await (const chunk of chunks) await print(chunk);
    return;
  }
  const bytes: Buffer = Array.isArray(chunks) ? chunks[0] : await buffer(Readable.from(chunks));
  const body = decodeStructuredBody(message.type, bytes);
  // A serialized Java object stays bytes, and so does a body that is not what its type says.
  const content = body === undefined ? { bodyBase64: bytes.toString('base64') } : { body };
  if (!json) {
    const plain = content.bodyBase64 ?? body ?? '';
    return printLine(typeof plain === 'string' ? plain : JSON.stringify(plain));
  }
  const { id, jmsMessageId, address, durable, priority, timestamp, expiration } = message;
  const type = TYPE_NAMES.get(message.type) ?? String(message.type);
  const headers = { id, jmsMessageId, address, type, durable, priority, timestamp, expiration, deliveryCount };
  return printLine(JSON.stringify({ ...headers, properties: plainProperties(message.properties()), ...content }));
}

async function* inflated({ message, body }: Delivery): AsyncGenerator<Buffer> {
  try {
    yield* plainChunks(message, body);
  } catch (cause) {
    if (!(cause instanceof CorruptBodyError)) throw cause;
    const advice = `A queue keeps it. To set it aside: hornetq-broker queue move QUEUE TARGET --id ${message.id}`;
    throw new UsageError(`${cause.message}\n${advice}`, { cause });
  }
}

/** A message must not control a terminal. A pipe gets it exactly. */
function printLine(text: string): Promise<void> {
  return print(`${process.stdout.isTTY ? text.split('\n').map(asText).join('\n') : text}\n`);
}

function print(data: string | Buffer): Promise<void> {
  // The callback reports a closed pipe; without a listener the same error would also end the process.
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => {});
  return new Promise((resolve, reject) => process.stdout.write(data, (error) => (error ? reject(error) : resolve())));
}
