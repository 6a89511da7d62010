// What a source of messages tells whoever loads them. A source is read twice, first into a tally that checks and
// counts, so it must say the same things in the same order each time.
import type { Message } from '../../message/message.ts';
import type { DeliveryState, LargeBodyWriter } from '../store.ts';

export interface ImportedQueue {
  name: string;
  address: string;
  filter: string | null;
}

/** A JMS queue or topic that was made at run time, and so is in no configuration file. */
export interface JmsDestination {
  kind: 'queue' | 'topic';
  name: string;
  selector: string | null;
  durable: boolean;
  entries: string[];
}

export interface ImportedReference extends DeliveryState {
  queue: string;
  /** The prepared branch that has acknowledged it. */
  acknowledgedIn?: string | undefined;
}

export interface ImportSink {
  /** Before any of its messages. */
  queue(queue: ImportedQueue): void;
  destination(destination: JmsDestination): void;
  /** Before anything that names it. */
  branch(xid: string): void;
  /** For the message that comes next. */
  largeBody(sentIn?: string): LargeBodyWriter;
  /** With `sentIn`, the message waits for that prepared branch to commit. */
  message(message: Message, references: ImportedReference[], sentIn?: string): void;
  duplicateId(cache: string, id: Buffer, sentIn?: string): void;
  heuristic(xid: string, committed: boolean): void;
  /** Something that the user should know, which loses nothing that HornetQ would deliver. */
  note(text: string): void;
  /** Bytes that could not be read. The source carries on after them. */
  damage(text: string): void;
  /** To be awaited between messages and between chunks of a body. Mostly there is nothing to wait for. */
  pace(): Promise<void> | undefined;
}

export type ImportSource = (sink: ImportSink) => Promise<void>;
