import { open, type FileHandle } from 'node:fs/promises';
import { isWildcard } from '../../address/wildcard.ts';
import { describeError, UsageError } from '../../errors.ts';
import { composeMessage, randomUserId, textBody, type MessageFields } from '../../message/compose.ts';
import { MessageType, type LargeBody, type Message } from '../../message/message.ts';
import { longValue, PropertyName, type Properties } from '../../message/properties.ts';
import type { ClientSession } from '../../protocol/core/client/session.ts';
import { resolveAddress, withSession } from './broker-session.ts';
import type { BrokerOptions } from './options.ts';
import { readInput, readInputLines } from './standard-input.ts';
import { parseProperty } from './typed-property.ts';

export interface SendOptions extends BrokerOptions {
  file?: string;
  lines?: boolean;
  count: number;
  property?: [string, string][];
  priority: number;
  ttl?: number;
  delay?: number;
  nonDurable?: boolean;
}

type Content = Pick<MessageFields, 'type'> & Partial<Pick<MessageFields, 'body' | 'large'>>;

const STREAMED_FILE_BYTES = 100 * 1024;
const MAX_UNANSWERED = 1000;

export async function sendMessages(destination: string, text: string | undefined, options: SendOptions): Promise<void> {
  if (text !== undefined && (options.file !== undefined || options.lines)) {
    throw new UsageError('Give the message as an argument, with --file or with --lines, not in two ways');
  }
  const properties: Properties = new Map(options.property?.map(parseProperty));
  await withSession(options, async (session) => {
    const address = await resolveAddress(session, destination);
    if (address === undefined) throw new UsageError(`The broker has no queue, topic or address "${destination}"`);
    // The broker calls a pattern bound when it matches any address, though a message goes to none of them.
    if (isWildcard(address)) {
      console.error(`warning: a wildcard is not expanded: only a queue bound to ${address} itself gets the messages`);
    }
    const sent = await sendAll(session, compose(address, contents(text, options), properties, options));
    const summary = `Sent ${sent} ${sent === 1 ? 'message' : 'messages'} to ${address}`;
    process.stdout.write(`${options.json ? JSON.stringify({ address, sent }) : summary}\n`);
  });
}

async function sendAll(session: ClientSession, messages: AsyncIterable<Message>): Promise<number> {
  let stored = 0;
  let refusal: Error | undefined;
  let unanswered = 0;
  let lastAnswer: Promise<void> | undefined;
  for await (const message of messages) {
    if (refusal) break;
    lastAnswer = new Promise((resolve) => {
      unanswered++;
      session.producer.send(message, (answer) => {
        unanswered--;
        if (answer instanceof Error) refusal ??= answer;
        else stored++;
        resolve();
      });
    });
    if (unanswered >= MAX_UNANSWERED) await lastAnswer;
    await session.whenReadyToSend();
  }
  await lastAnswer;
  if (refusal) throw new UsageError(`${refusal.message} (the broker confirmed ${stored} messages)`);
  return stored;
}

async function* compose(
  address: string,
  source: AsyncIterable<Content>,
  properties: Properties,
  { count, priority, ttl, delay, nonDurable }: SendOptions,
): AsyncGenerator<Message> {
  for await (const content of source) {
    for (let copy = 0; copy < count; copy++) {
      const timestamp = Date.now();
      if (delay) properties.set(PropertyName.scheduledDelivery, longValue(timestamp + delay));
      const headers = { address, priority, timestamp, durable: !nonDurable, expiration: ttl ? timestamp + ttl : 0 };
      yield composeMessage({ ...content, ...headers, userId: randomUserId(), properties });
    }
  }
}

async function* contents(text: string | undefined, { file, lines }: SendOptions): AsyncGenerator<Content> {
  const asText = (value: string): Content => ({ type: MessageType.text, body: textBody(value) });
  if (file !== undefined) yield* fileContent(file);
  else if (lines) for await (const line of readInputLines()) yield asText(line);
  else yield asText(text ?? (await readInput()));
}

async function* fileContent(path: string): AsyncGenerator<Content> {
  const handle = await open(path).catch((error: unknown) => {
    throw new UsageError(`Cannot read the file to send: ${describeError(error)}`);
  });
  try {
    const stats = await handle.stat();
    if (stats.isDirectory()) throw new UsageError(`Cannot send ${path}: it is a directory`);
    const streamed = stats.isFile() && stats.size > STREAMED_FILE_BYTES;
    const content = streamed ? { large: fileBody(handle, stats.size) } : { body: await handle.readFile() };
    yield { type: MessageType.bytes, ...content };
  } finally {
    await handle.close();
  }
}

function fileBody(handle: FileHandle, size: number): LargeBody {
  return {
    id: 0,
    size,
    retain: () => {},
    release: () => {},
    async read(offset, length) {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, offset);
      if (bytesRead < length) throw new UsageError('The file shrank while it was being sent');
      return buffer;
    },
  };
}
