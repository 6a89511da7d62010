import { Duplex, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pino } from 'pino';
import { ByteReader } from '../../../broker/message/byte-reader.ts';
import { ByteWriter } from '../../../broker/message/byte-writer.ts';
import type { Message } from '../../../broker/message/message.ts';
import type { CoreOptions } from '../../../broker/protocol/core/contracts.ts';
import { createCoreHandler } from '../../../broker/protocol/core/server.ts';
import { readMessage } from '../../../broker/protocol/core/wire/message-packets.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { queues, startBroker, type Setup } from '../engine/harness.ts';

export const fields = () => new ByteWriter();

export function frame(type: number, channel: number, payload: ByteWriter = fields()) {
  return fields()
    .int32(9 + payload.length)
    .int8(type)
    .int64(channel)
    .raw(payload.finish())
    .finish();
}

export interface SessionFields {
  name?: string;
  channel?: number;
  version?: number;
  user?: string;
  window?: number;
  minLarge?: number;
  transacted?: boolean;
  xa?: boolean;
}

export const packets = {
  ping: (ttlMs: number) => frame(Packet.PING, 0, fields().int64(ttlMs)),
  createSession: ({
    name = 's',
    channel = 10,
    version = 124,
    user,
    window = -1,
    minLarge = 102_400,
    transacted = false,
    xa = false,
  }: SessionFields = {}) =>
    frame(
      Packet.CREATE_SESSION,
      1,
      fields()
        .string(name)
        .int64(channel)
        .int32(version)
        .nullableString(user ?? null)
        .nullableString('p')
        .int32(minLarge)
        .boolean(xa)
        .boolean(!transacted)
        .boolean(!transacted)
        .int32(window)
        .boolean(false)
        .nullableString(null),
    ),
  reattach: (lastReceived: number, name = 's') =>
    frame(Packet.REATTACH_SESSION, 1, fields().string(name).int32(lastReceived)),
  send: (message: Message | Buffer, reply = false) =>
    frame(
      Packet.SEND,
      10,
      fields()
        .raw(Buffer.isBuffer(message) ? message : message.bytes)
        .boolean(reply),
    ),
  createConsumer: (queue: string, id = 0, reply = true) =>
    frame(
      Packet.CREATE_CONSUMER,
      10,
      fields().int64(id).simpleString(queue).nullableSimpleString(null).boolean(false).boolean(reply),
    ),
  closeConsumer: (id: number) => frame(Packet.CLOSE_CONSUMER, 10, fields().int64(id)),
  credits: (credits: number, id = 0) => frame(Packet.CONSUMER_CREDITS, 10, fields().int64(id).int32(credits)),
  force: (sequence: number, id = 0) => frame(Packet.FORCE_DELIVERY, 10, fields().int64(id).int64(sequence)),
  start: () => frame(Packet.START, 10),
};

export interface Received {
  type: number;
  channel: number;
  size: number;
  payload: ByteReader;
}

export const typesOf = (frames: Received[]) => frames.map(({ type }) => type);
export const deliveriesIn = (frames: Received[]) =>
  frames.filter(({ type }) => type === Packet.DELIVER).map(({ payload }) => readMessage(payload));

export type RawClient = ReturnType<ReturnType<typeof startCore>['connect']>;

/** A store whose syncs end when the test says so. */
export function slowStore() {
  const waiting: [number, () => void][] = [];
  const state = { ticket: 0, durableTicket: 0, congested: false, onPressure: () => {} };
  const overrides: Record<string | symbol, unknown> = {
    add: () => state.ticket++,
    onPressureChange: (listener: () => void) => (state.onPressure = listener),
    whenDurable: (ticket: number, callback: () => void) =>
      ticket <= state.durableTicket ? callback() : waiting.push([ticket, callback]),
  };
  const store = new Proxy(createMemoryStore(), {
    get(target: any, key) {
      const value = key in state ? (state as any)[key] : (overrides[key] ?? target[key]);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
  function sync() {
    state.durableTicket = state.ticket;
    for (const [, callback] of waiting.splice(0)) callback();
  }
  return { store, sync, state };
}

/** The Core protocol over in-memory streams, with a manual clock. */
export function startCore(setup: Setup = {}, options: CoreOptions = {}) {
  const started = startBroker({ ...setup, configuration: { queues: queues('q'), ...setup.configuration } });
  const logs: Record<string, any>[] = [];
  const log = pino(new Writable({ write: (line, _, done) => done(void logs.push(JSON.parse(line))) }));
  Object.assign(started.engine, { log });
  const handler = createCoreHandler(started.engine, options);

  function connect({ secure = false, remoteAddress = '127.0.0.1' } = {}) {
    let unread = Buffer.alloc(0);
    let held: (() => void) | null = null;
    const client = {
      writeCount: 0,
      reading: true,
      /** Whether the broker has ended the connection. */
      get closed() {
        return stream.writableEnded || stream.destroyed;
      },
      /** Sends the bytes in one read, and returns the frames that the broker has written once it is idle. */
      async exchange(...bytes: Buffer[]): Promise<Received[]> {
        if (bytes.length > 0) stream.push(Buffer.concat(bytes));
        for (let quiet = 0, seen = -1; quiet < 3; seen = client.writeCount, await nextTurn()) {
          quiet = seen === client.writeCount ? quiet + 1 : 0;
        }
        const frames: Received[] = [];
        while (unread.length > 0) {
          const size = 4 + unread.readInt32BE(0);
          const payload = new ByteReader(unread, 4, size);
          frames.push({ type: payload.int8() & 0xff, channel: payload.int64(), size, payload });
          unread = unread.subarray(size);
        }
        return frames;
      },
      /** As a client that reconnects and is not reattached: it waits for each answer. */
      async rebuild(session: SessionFields = {}): Promise<void> {
        await client.exchange(packets.reattach(9, session.name));
        await client.exchange(packets.createSession(session));
      },
      readAgain() {
        client.reading = true;
        held?.();
        held = null;
      },
      vanish: () => (stream.destroy(), client.exchange()),
      isPaused: () => stream.isPaused(),
    };
    const stream = new Duplex({
      read() {},
      writev(chunks, done) {
        client.writeCount++;
        unread = Buffer.concat([unread, ...chunks.map(({ chunk }) => chunk)]);
        if (client.reading) done();
        else held = done;
      },
    });
    const arrival = { localAddress: '127.0.0.2', localPort: 5445, carrier: 'tcp', secure } as const;
    handler(stream, { remoteAddress, remotePort: 1, ...arrival });
    return client;
  }

  async function login(session: SessionFields = {}) {
    const client = connect();
    await client.exchange(packets.createSession(session));
    return client;
  }

  return { ...started, logs, connect, login };
}
