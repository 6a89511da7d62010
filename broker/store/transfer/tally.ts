import { createHash } from 'node:crypto';
import type { Message } from '../../message/message.ts';
import type { LargeBodyWriter } from '../store.ts';
import type { ImportedQueue, ImportedReference, ImportSink, JmsDestination } from './import-sink.ts';

/** Takes a body and keeps only its size. */
export function discardingWriter(onChunk: (chunk: Buffer) => void = () => {}): LargeBodyWriter {
  const body = {
    id: 0,
    size: 0,
    retain: (): void => {},
    release: (): void => {},
    read: (): Promise<Buffer> => Promise.reject(new Error('The body was not kept')),
  };
  const write = (chunk: Buffer): void => {
    body.size += chunk.length;
    onChunk(chunk);
  };
  return { write, finish: () => body, abort: () => {} };
}

/** Counts a source, and takes the fingerprint by which an interrupted or finished import of it is recognised. */
export class Tally implements ImportSink {
  /** Messages by queue. */
  readonly counts = new Map<string, number>();
  readonly queues: ImportedQueue[] = [];
  readonly destinations: JmsDestination[] = [];
  readonly notes = new Set<string>();
  readonly damages: string[] = [];
  messageCount = 0;
  branchCount = 0;
  duplicateIdCount = 0;
  readonly #hash = createHash('sha256');
  readonly #onProgress: (messageCount: number) => void;

  constructor(onProgress: (messageCount: number) => void = () => {}) {
    this.#onProgress = onProgress;
  }

  get fingerprint(): string {
    return this.#hash.copy().digest('hex');
  }

  queue(queue: ImportedQueue): void {
    const { name } = queue;
    this.queues.push(queue);
    this.counts.set(name, this.counts.get(name) ?? 0);
    this.#hash.update(name);
  }

  destination(destination: JmsDestination): void {
    this.destinations.push(destination);
  }

  branch(xid: string): void {
    this.branchCount++;
    this.#hash.update(xid);
  }

  largeBody(): LargeBodyWriter {
    return discardingWriter((chunk) => this.#hash.update(chunk));
  }

  message(message: Message, references: ImportedReference[], sentIn?: string): void {
    this.#hash.update(message.bytes).update(references.map(({ queue }) => queue).join());
    if (sentIn !== undefined) return;
    for (const { queue } of references) this.counts.set(queue, (this.counts.get(queue) ?? 0) + 1);
    this.#onProgress(++this.messageCount);
  }

  duplicateId(_cache: string, id: Buffer): void {
    this.duplicateIdCount++;
    this.#hash.update(id);
  }

  heuristic(xid: string): void {
    this.#hash.update(xid);
  }

  note(text: string): void {
    this.notes.add(text);
  }

  damage(text: string): void {
    this.damages.push(text);
  }

  pace(): undefined {
    return undefined;
  }
}
