import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { ConfigurationSpec } from '../../../broker/config/types.ts';
import type { StompOptions } from '../../../broker/protocol/stomp/connection.ts';
import { createStompHandler } from '../../../broker/protocol/stomp/server.ts';
import { startBroker, type Setup } from '../engine/harness.ts';
import { dial, startEcho, type ParamMap } from '../transport/support.ts';

export const QUEUE = 'jms.queue.q';
export const TOPIC = 'jms.topic.t';
export const DLQ = 'jms.queue.DLQ';

export interface Frame {
  command: string;
  /** As they are on the wire. */
  lines: string[];
  headers: Record<string, string>;
  bytes: Buffer;
  body: string;
}

type HeaderMap = Record<string, string | number | boolean | undefined>;

export function frameText(command: string, headers: HeaderMap = {}, body = '') {
  const lines = Object.entries(headers).flatMap(([name, value]) => (value === undefined ? [] : `${name}:${value}\n`));
  return `${command}\n${lines.join('')}\n${body}\0`;
}

/** Shares no code with the broker's parser, and escapes nothing. */
export class RawClient extends EventEmitter {
  readonly frames: Frame[] = [];
  readonly socket: Socket;
  heartBeats = 0;
  #bytes = Buffer.alloc(0);

  constructor(socket: Socket) {
    super();
    this.socket = socket;
    socket.on('close', () => this.emit('change'));
    socket.on('data', (chunk: Buffer) => {
      this.#bytes = Buffer.concat([this.#bytes, chunk]);
      while (this.#cut());
      this.emit('change');
    });
  }

  write(command: string, headers: HeaderMap = {}, body = '') {
    this.socket.write(frameText(command, headers, body));
  }

  async next(command: string) {
    for (;;) {
      const index = this.frames.findIndex((frame) => frame.command === command);
      if (index >= 0) return this.frames.splice(index, 1)[0]!;
      if (this.socket.closed) throw new Error(`Closed before ${command}: ${this.frames.at(-1)?.body}`);
      await once(this, 'change');
    }
  }

  /** Waits for the receipt. */
  async request(command: string, headers: HeaderMap = {}, body = '') {
    this.write(command, { ...headers, receipt: 'r' }, body);
    await this.next('RECEIPT');
  }

  async send(destination: string, ...bodies: string[]) {
    for (const body of bodies) await this.request('SEND', { destination }, body);
  }

  async messages(count: number) {
    const frames: Frame[] = [];
    while (frames.length < count) frames.push(await this.next('MESSAGE'));
    return frames;
  }

  /** The text of the ERROR frame, once the broker has closed the connection after it. */
  async error() {
    const frame = await this.next('ERROR');
    while (!this.socket.closed) await once(this, 'change');
    return frame.body;
  }

  #cut() {
    for (; this.#bytes[0] === 10; this.heartBeats++) this.#bytes = this.#bytes.subarray(1);
    const headEnd = this.#bytes.indexOf('\n\n');
    if (headEnd < 0) return false;
    const [command, ...lines] = this.#bytes.toString('utf8', 0, headEnd).split('\n');
    const headers = Object.fromEntries(lines.map((line) => line.split(/:(.*)/s, 2)).toReversed());
    const end = this.#bytes.indexOf(0, headEnd + 2 + Number(headers['content-length'] ?? 0));
    if (end < 0) return false;
    const bytes = this.#bytes.subarray(headEnd + 2, end);
    this.frames.push({ command: command!, lines, headers, bytes, body: bytes.toString() });
    this.#bytes = this.#bytes.subarray(end + 1);
    return true;
  }
}

export const bodies = (frames: Frame[]) => frames.map(({ body }) => body);

interface StompSetup extends Setup {
  configuration?: ConfigurationSpec;
  params?: ParamMap;
  options?: Partial<StompOptions>;
}

/** An engine on a manual clock, behind a real acceptor. */
export async function startStomp({ params, options, ...setup }: StompSetup = {}) {
  const started = startBroker({ jms: { queues: [{ name: 'q' }, { name: 'DLQ' }], topics: [{ name: 't' }] }, ...setup });
  const stomp = createStompHandler(started.engine, { connectionTtlOverrideMs: -1, ...options });
  const { port } = await startEcho(params, { handlers: { stomp, core: stomp } });
  onTestFinished(() => started.broker.stop());
  const raw = async () => new RawClient(await dial(port));
  async function connect(headers: HeaderMap = {}) {
    const client = await raw();
    client.write('CONNECT', { 'accept-version': '1.2', ...headers });
    return Object.assign(client, { connected: await client.next('CONNECTED') });
  }
  return { ...started, port, raw, connect };
}
