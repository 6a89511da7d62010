// HornetQ's bindings directory: the durable queues, and what was set up at run time.
import type { ByteReader } from '../../../message/byte-reader.ts';
import type { Folder } from '../../disk/disk.ts';
import { readList } from '../../journal/fields.ts';
import type { ImportedQueue, ImportSink, JmsDestination } from '../import-sink.ts';
import { decodeRecord, replayJournal } from './journal-replay.ts';
import { BINDING_FILES, JMS_FILES } from './layout.ts';

const BindingType = { queue: 21, addressSetting: 25, securitySetting: 26 } as const;
const JmsType = { connectionFactory: 1, destination: 2, jndi: 3 } as const;
const kinds: Record<number, JmsDestination['kind']> = { 1: 'topic', 2: 'queue' };

function forEachRecord(
  folder: Folder,
  pattern: RegExp,
  sink: ImportSink,
  visit: (type: number, reader: ByteReader, id: number) => void,
): void {
  // HornetQ can give its first queue the same record ID as its ID counter, and loads both.
  for (const record of [...replayJournal(folder, pattern, sink).records.values()].flat()) {
    decodeRecord(folder, record, sink, (reader) => visit(record.type, reader, record.id));
  }
}

function leaveOut(sink: ImportSink, what: string, name: string): void {
  sink.note(`The ${what} ${name} was made at run time and is left out. Declare it in the configuration.`);
}

/** By HornetQ's ID. */
export function importQueues(folder: Folder, sink: ImportSink): Map<number, ImportedQueue> {
  const queues = new Map<number, ImportedQueue>();
  forEachRecord(folder, BINDING_FILES, sink, (type, reader, id) => {
    if (type === BindingType.addressSetting) leaveOut(sink, 'address setting for', reader.simpleString());
    if (type === BindingType.securitySetting) leaveOut(sink, 'security setting for', reader.simpleString());
    if (type !== BindingType.queue) return;
    const [name, address] = [reader.simpleString(), reader.simpleString()];
    queues.set(id, { name, address, filter: reader.nullableSimpleString() || null });
  });
  for (const queue of queues.values()) sink.queue(queue);
  return queues;
}

export function importDestinations(folder: Folder, sink: ImportSink): void {
  const destinations = new Map<string, Omit<JmsDestination, 'entries'>>();
  const entries = new Map<string, string[]>();
  forEachRecord(folder, JMS_FILES, sink, (type, reader) => {
    if (type === JmsType.connectionFactory) return leaveOut(sink, 'connection factory', reader.simpleString());
    const kind = kinds[reader.int8()];
    if (!kind) return;
    const name = reader.simpleString();
    const key = `${kind} ${name}`;
    if (type === JmsType.destination) {
      destinations.set(key, { kind, name, selector: reader.nullableSimpleString() || null, durable: reader.boolean() });
    } else if (type === JmsType.jndi) {
      const names = readList(reader, () => reader.simpleString());
      entries.set(key, names);
    }
  });
  for (const [key, destination] of destinations) sink.destination({ ...destination, entries: entries.get(key) ?? [] });
}
