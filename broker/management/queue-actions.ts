// What an administrator does to messages, whichever way the request came. All of it reaches paged messages too, and
// none of it touches those that a consumer holds.
import type { Engine } from '../engine/engine.ts';
import { BrokerError, ErrorCode, UsageError } from '../errors.ts';
import { coreFilterOf } from '../filter/jms-selector.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import { composeMessage, randomUserId, reviseMessage, textBody } from '../message/compose.ts';
import { type Message, MessageType } from '../message/message.ts';
import { longValue, PropertyName, stringValue, type TypedValue } from '../message/properties.ts';
import type { Queue } from '../queue/queue.ts';
import { lastValueKeyOf, NOT_PAGED, type Reference } from '../queue/reference.ts';
import { scanQueue } from '../queue/scan.ts';
import { sweepQueue } from '../queue/sweep.ts';
import { duplicateIdOf } from '../routing/duplicate-ids.ts';
import { footprintOf } from '../routing/memory-budget.ts';
import { queuedCount } from './obstacles.ts';
import { kindOf } from './queue-views.ts';
import type { NewMessage, Outcome, Selection } from './shapes.ts';

/** What one change of priority may bring forward from the pages. */
const MOST_PROMOTED_BYTES = 1024 * 1024;

export interface Choice {
  /** Null for every message. */
  readonly test: ((message: Message) => boolean) | null;
  readonly limit?: number;
  /** Paged messages that it must leave alone. */
  readonly sparesPaged?: (message: Message) => boolean;
  readonly onProgress?: ((count: number) => void) | undefined;
}

export function byFilter(text: string | null | undefined): Choice {
  const filter = parseFilter(text);
  return { test: filter && ((message) => filter.matches(message)) };
}

/** Takes JMS header names as well as the core ones. */
export function bySelector(text: string | null | undefined): Choice {
  // Compiled as written first, so that the position of an error is in the user's own text.
  parseFilter(text);
  return byFilter(text && coreFilterOf(text));
}

export function selecting({ filter, ids, limit = Infinity }: Selection, onProgress?: Choice['onProgress']): Choice {
  const { test } = bySelector(filter);
  if (!ids) return { test, limit, onProgress };
  const wanted = new Set(ids);
  return {
    test: (message) => wanted.has(message.id) && (test?.(message) ?? true),
    limit: Math.min(limit, wanted.size),
    onProgress,
  };
}

export async function countMessages(queue: Queue, { test }: Choice, signal?: AbortSignal): Promise<number> {
  if (!test) return queuedCount(queue);
  let count = 0;
  for await (const batch of scanQueue(queue)) {
    signal?.throwIfAborted();
    for (const { message } of batch) if (test(message)) count++;
  }
  return count;
}

function sweep(
  queue: Queue,
  { test, limit = Infinity, sparesPaged, onProgress }: Choice,
  dispose: (reference: Reference) => void,
): Promise<number> {
  let count = 0;
  return sweepQueue(queue, {
    limit,
    select: (message, isPaged) => !(isPaged && sparesPaged?.(message)) && (test?.(message) ?? true),
    dispose: (reference) => {
      dispose(reference);
      onProgress?.(++count);
    },
  });
}

/** Narrows a choice. The condition is asked only about messages that the choice takes. */
function provided(choice: Choice, condition: (message: Message) => boolean): Choice {
  return { ...choice, test: (message) => (choice.test?.(message) ?? true) && condition(message) };
}

/** For work that writes copies. It stops when producers do, since consumers need the last room to drain a volume. */
function copyingSweep(queue: Queue, choice: Choice, dispose: (reference: Reference) => void): Promise<number> {
  const hasRoom = (): boolean => {
    const full = queue.services.store.volumes.find((volume) => volume.full);
    if (!full) return true;
    const reason = `Stopped: the ${full.name} volume is nearly full. Consume or purge messages, or grow the volume`;
    throw new BrokerError(ErrorCode.addressFull, reason);
  };
  return sweep(queue, provided(choice, hasRoom), dispose);
}

export function removeMessages(queue: Queue, choice: Choice): Promise<number> {
  return sweep(queue, choice, (reference) => queue.acknowledge(reference));
}

export function expireMessages(queue: Queue, choice: Choice): Promise<number> {
  const hasRoom = (): boolean => {
    if (queue.services.mayExpire(queue)) return true;
    throw new BrokerError(ErrorCode.addressFull, 'Stopped: the broker has no room for copies in the expiry address');
  };
  return sweep(queue, provided(choice, hasRoom), (reference) => queue.expire(reference));
}

export function deadLetterMessages(engine: Engine, queue: Queue, choice: Choice): Promise<number> {
  return copyingSweep(queue, choice, (reference) => engine.mover.deadLetter(queue, reference));
}

function checkNotInternal(target: Queue): void {
  if (kindOf(target) !== 'internal') return;
  throw new UsageError(
    `${target.name} is internal, and no consumer would get the messages. For a topic, name a subscription`,
  );
}

export async function moveMessages(
  engine: Engine,
  queue: Queue,
  choice: Choice,
  target: Queue,
  rejectDuplicates: boolean = false,
): Promise<number> {
  checkNotInternal(target);
  if (target === queue) throw new UsageError(`The messages are in ${queue.name} already`);
  // Were the target deleted meanwhile, the rest would go nowhere.
  return copyingSweep(
    queue,
    provided(choice, () => !target.deleted),
    (reference) => {
      const id = rejectDuplicates ? duplicateIdOf(reference.message)?.id : undefined;
      if (id === undefined) return engine.mover.moveToQueue(queue, reference, target);
      const duplicateId = { cache: target.address, id };
      if (engine.duplicateIds.has(duplicateId)) return queue.acknowledge(reference);
      // The ID is stored after the move, so a crash between the two loses nothing.
      engine.mover.moveToQueue(queue, reference, target);
      engine.duplicateIds.add(duplicateId);
    },
  );
}

export function changePriority(engine: Engine, queue: Queue, choice: Choice, priority: number): Promise<number> {
  if (priority < 0 || priority > 9)
    throw new UsageError(`invalid new Priority value: ${priority}. It must be between 0 and 9 (both included)`);
  // The order in the pages says which value is the last.
  const isLastValue = (message: Message): boolean =>
    queue.settings.lastValueQueue && lastValueKeyOf(message) !== undefined;
  let roomBytes = MOST_PROMOTED_BYTES;
  let hasPaged = false;
  /** Priority counts only in memory: the end of the pages is the end of the queue. */
  const fitsInMemory = ({ message, position }: Reference): boolean => {
    // The copy of a message that other queues share takes more memory.
    if (position === NOT_PAGED) return message.holders === 1 || !engine.memory.overBudget;
    roomBytes -= footprintOf(message);
    return priority >= message.priority && roomBytes >= 0 && !engine.memory.overBudget;
  };
  const belongsInMemory = (reference: Reference): boolean => {
    if (!engine.store.persistent || isLastValue(reference.message)) return true;
    // Once one has gone to the pages, none may pass it.
    hasPaged ||= !fitsInMemory(reference);
    return !hasPaged;
  };
  // The changed messages join the queue again under higher IDs, which the sweep leaves alone.
  return copyingSweep(queue, { ...choice, sparesPaged: isLastValue }, (reference) => {
    const message = reviseMessage(reference.message, { id: engine.store.nextId(), priority });
    engine.mover.revise(queue, reference, message, belongsInMemory(reference));
  });
}

const ORIGIN_PROPERTIES = [
  PropertyName.originalAddress,
  PropertyName.originalQueue,
  PropertyName.originalMessageId,
  PropertyName.actualExpiry,
];

/** The queue that gave up on it or, if none ever had it, the address that it was sent to. */
export function originOf(message: Message): string | null {
  return message.textProperty(PropertyName.originalQueue) ?? message.textProperty(PropertyName.originalAddress) ?? null;
}

/** Never the other subscribers of a topic, who have had the message. */
function retryTargets({ queues, addresses }: Engine, message: Message): readonly Queue[] {
  const name = message.textProperty(PropertyName.originalQueue);
  if (name !== undefined) return [queues.find(name)].filter((queue) => queue !== undefined);
  const address = message.textProperty(PropertyName.originalAddress);
  if (address === undefined) return [];
  return addresses.routesOf(addresses.get(address)).queuesWanting(message);
}

/** Each goes back as if new: with no deliveries, no expiration and no origin. One with nowhere to go stays. */
export async function retryMessages(engine: Engine, queue: Queue, choice: Choice): Promise<Outcome> {
  let targets: Queue[] = [];
  let skipped = 0;
  const hasTarget = (message: Message): boolean => {
    targets = retryTargets(engine, message).filter((target) => target !== queue && kindOf(target) !== 'internal');
    if (targets.length === 0) skipped++;
    return targets.length > 0;
  };
  const count = await copyingSweep(queue, provided(choice, hasTarget), (reference) => {
    const properties = reference.message.properties();
    for (const name of ORIGIN_PROPERTIES) properties.delete(name);
    // After a divert the first address is not that of the queue.
    const first = reference.message.textProperty(PropertyName.originalAddress);
    const routed =
      first !== undefined && engine.addresses.routesOf(engine.addresses.get(first)).queues.includes(targets[0]!);
    const changes = {
      id: engine.store.nextId(),
      address: routed ? first : targets[0]!.address,
      expiration: 0,
      properties,
    };
    engine.mover.place(queue, reference, [{ message: reviseMessage(reference.message, changes), queues: targets }]);
  });
  return { count, skipped };
}

function typedValue(value: string | number | boolean | null): TypedValue {
  if (value === null) return { type: 'null', value };
  if (typeof value === 'string') return stringValue(value);
  if (typeof value === 'boolean') return { type: 'boolean', value };
  if (!Number.isSafeInteger(value)) return { type: 'double', value };
  return value === (value | 0) ? { type: 'int', value } : longValue(value);
}

export async function sendMessage(engine: Engine, queue: Queue, request: NewMessage): Promise<Message> {
  checkNotInternal(queue);
  const { body, encoding, durable, priority, timeToLiveMs } = request;
  if (encoding === 'base64' && !/^[\w+/\s-]*={0,2}\s*$/.test(body)) throw new UsageError('The body is not base64');
  if (engine.gate.exhausted || engine.memory.isFull(engine.addresses.get(queue.address))) {
    throw new BrokerError(ErrorCode.addressFull, engine.gate.reasons[0] ?? `Address "${queue.address}" is full`);
  }
  const timestamp = engine.clock.now();
  const message = composeMessage({
    id: engine.store.nextId(),
    address: queue.address,
    userId: randomUserId(),
    type: encoding === 'text' ? MessageType.text : MessageType.bytes,
    body: encoding === 'text' ? textBody(body) : Buffer.from(body, 'base64'),
    properties: new Map(Object.entries(request.properties).map(([name, value]) => [name, typedValue(value)])),
    expiration: timeToLiveMs > 0 ? timestamp + timeToLiveMs : 0,
    durable,
    priority,
    timestamp,
  });
  if (queue.filter?.matches(message) === false)
    throw new UsageError(`The message does not match the queue's filter: ${queue.filter.text}`);
  engine.depositor.deposit([{ message, queues: [queue] }], true);
  await engine.durable();
  return message;
}
