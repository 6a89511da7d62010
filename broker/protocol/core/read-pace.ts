// A Java client writes each message on its own. A broker that keeps up with a stream of them wakes, reads and writes
// once for each, and those system calls cost both ends more than the messages do. So while a producer streams, the
// event loop's turns are spaced, as a network card spaces its interrupts.
import { finishTurn } from '../../turn.ts';
import { SendRun } from './send-run.ts';

/** A turn that has taken this long is followed by the next at once, so a busy broker never rests. */
const TURN_MS = 0.5;
/** While some client now and then waits for an answer, as to a commit, which a rest would hold up. */
const SHORT_TURN_MS = 0.2;
const SHORT_TURNS_LAST_MS = 20;
/** The kernel ends a rest about this much late. */
const WAKING_MS = 0.08;
/** A client that waits for each answer cannot keep this up once turns are spaced. */
const STREAM_SENDS_PER_MS = 10;
const STREAM_SENDS = 8;
/** A read this large has probably left more behind. */
export const FULL_READ_BYTES = 60 * 1024;

const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

/** Tells when one connection streams: it sends quickly, and waits for no answer. */
export class ReadPace {
  static #restIsDue = false;
  static #hurried = false;
  static #restedAt = 0;
  static #awaited = false;
  static #shortTurnsUntil = 0;
  static #commitExpectedAt = Infinity;

  static #rest(this: void): void {
    ReadPace.#restIsDue = false;
    if (ReadPace.#awaited) ReadPace.#shortTurnsUntil = performance.now() + SHORT_TURNS_LAST_MS;
    ReadPace.#awaited = false;
    if (!ReadPace.#hurried) {
      finishTurn();
      const now = performance.now();
      const turnEndsAt = ReadPace.#restedAt + (now < ReadPace.#shortTurnsUntil ? SHORT_TURN_MS : TURN_MS);
      const restMs = Math.min(turnEndsAt, ReadPace.#commitExpectedAt - WAKING_MS) - now;
      // No timer is shorter than a millisecond.
      if (restMs > 0) Atomics.wait(neverSignalled, 0, 0, restMs);
    }
    ReadPace.#restedAt = performance.now();
  }

  /** Fills with each send and leaks at the rate of a stream. */
  #level = 0;
  #leakedAt = 0;
  readonly #run = new SendRun();

  get streaming(): boolean {
    return this.#level >= STREAM_SENDS;
  }

  /** After each read, with how many of its packets were sends that want no answer, and whether any wanted one. */
  note(bytes: number, sends: number, awaited: boolean): void {
    if (sends > 0) {
      const now = performance.now();
      const left = Math.max(this.#level - (now - this.#leakedAt) * STREAM_SENDS_PER_MS, 0);
      this.#level = Math.min(left + sends, STREAM_SENDS * 2);
      this.#leakedAt = now;
      if (this.streaming && !ReadPace.#restIsDue) {
        ReadPace.#restIsDue = true;
        ReadPace.#hurried = false;
        ReadPace.#commitExpectedAt = Infinity;
        setImmediate(ReadPace.#rest);
      }
      const runEndsAt = this.#run.add(sends, now);
      if (this.streaming) ReadPace.#commitExpectedAt = Math.min(ReadPace.#commitExpectedAt, runEndsAt);
    }
    if (awaited) {
      ReadPace.#awaited = true;
      this.#run.end();
    }
    if (awaited || bytes >= FULL_READ_BYTES) ReadPace.#hurried = true;
  }
}
