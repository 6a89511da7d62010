import { BrokerError, type ErrorCode } from '../../../errors.ts';
import type { ByteReader } from '../../../message/byte-reader.ts';
import type { ByteWriter } from '../../../message/byte-writer.ts';
import type { FrameOutput } from '../wire/frame-output.ts';
import type { Liveness } from '../../liveness.ts';
import { Packet } from '../wire/packet-types.ts';

/** Gets an error, or the reply's payload. */
export type Answered = (answer: Error | ByteReader) => void;

const NOTHING = Buffer.alloc(0);

/** Pairs replies with requests. Servers answer a channel's requests in order, so any number may be in flight. */
export class RequestChannel {
  readonly id: number;
  readonly output: FrameOutput;
  failure: Error | undefined;
  readonly #deadline: Liveness;
  readonly #timeoutMs: number;
  #waiting: Answered[] = [];
  #head = 0;

  constructor(id: number, output: FrameOutput, deadline: Liveness, timeoutMs: number) {
    this.id = id;
    this.output = output;
    this.#deadline = deadline;
    this.#timeoutMs = timeoutMs;
  }

  send(type: number, payload?: ByteWriter): void {
    if (!this.failure) this.output.send(type, this.id, payload?.finish() ?? NOTHING);
  }

  call(type: number, payload?: ByteWriter): Promise<ByteReader> {
    this.send(type, payload);
    return new Promise((resolve, reject) => {
      this.expect((answer) => (answer instanceof Error ? reject(answer) : resolve(answer)));
    });
  }

  /** For a request that has just been written. */
  expect(answered: Answered): void {
    if (this.failure) return answered(this.failure);
    this.#waiting.push(answered);
    this.#deadline.watch(this.#timeoutMs);
  }

  answer(type: number, payload: ByteReader): void {
    const answered = this.#waiting[this.#head];
    if (!answered) return;
    const answer = type === Packet.EXCEPTION ? readException(payload) : payload;
    this.#deadline.heard();
    if (++this.#head * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#head);
      this.#head = 0;
      if (this.#waiting.length === 0) this.#deadline.stop();
    }
    answered(answer);
  }

  fail(reason: Error): void {
    this.failure ??= reason;
    this.#deadline.stop();
    for (const answered of this.#waiting.splice(0).slice(this.#head)) answered(reason);
  }
}

function readException(payload: ByteReader): BrokerError {
  const code = payload.int32() as ErrorCode;
  return new BrokerError(code, payload.nullableString() ?? `the broker answered with error ${code}`);
}
