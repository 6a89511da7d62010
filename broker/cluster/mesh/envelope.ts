// A message that waits for another node carries an envelope: which queues it is for, and whatever would make the queue
// that it waits in delay, reorder, expire or replace it. The envelope is stored, so it has a version.
import { MalformedDataError } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { editMessage } from '../../message/compose.ts';
import type { Message } from '../../message/message.ts';
import { readName } from '../../message/names.ts';
import { PropertyName, readProperties, writeProperties, type Properties } from '../../message/properties.ts';
import type { QueueIdentity } from './peer-messages.ts';

const ENVELOPE_PROPERTY = '_HQ_CLUSTER_ENVELOPE';
const VERSION = 1;
const HELD_PROPERTIES = [PropertyName.scheduledDelivery, PropertyName.lastValue, PropertyName.groupId];
const PLAIN_PRIORITY = 4;

const envelopeSpace = Buffer.allocUnsafeSlow(1024);

export interface Target extends QueueIdentity {
  durable: boolean;
}

export interface Route {
  targets: Target[];
  /** Links that it may still cross on its way to those nodes. */
  hopsLeft: number;
  /** It was taken out of a queue, where it had found room, so DROP spares it. Older nodes neither set nor read this. */
  isHeld: boolean;
}

export function isSealed(message: Message): boolean {
  return message.property(ENVELOPE_PROPERTY)?.type === 'bytes';
}

export function seal(message: Message, id: number, { targets, hopsLeft, isHeld }: Route): Message {
  const held: Properties = new Map();
  for (const name of message.hasBrokerProperties ? HELD_PROPERTIES : []) {
    const value = message.property(name);
    if (value) held.set(name, value);
  }
  const envelope = new ByteWriter(envelopeSpace).int8(VERSION).int32(hopsLeft);
  envelope.int64(message.expiration).int8(message.priority);
  writeProperties(envelope, held).int32(targets.length);
  for (const { nodeId, name } of targets) envelope.simpleString(nodeId).simpleString(name);
  for (const { durable } of targets) envelope.boolean(durable);
  envelope.boolean(isHeld);
  const set: Properties = new Map().set(ENVELOPE_PROPERTY, { type: 'bytes', value: envelope.finish() });
  return editMessage(message, { id, expiration: 0, priority: PLAIN_PRIORITY, remove: HELD_PROPERTIES, set });
}

export function unseal(sealed: Message, id: number): { message: Message; route: Route } {
  const property = sealed.property(ENVELOPE_PROPERTY);
  if (property?.type !== 'bytes' || property.value[0] !== VERSION) {
    throw new MalformedDataError('a message from another node has no envelope that this release reads');
  }
  const envelope = new ByteReader(property.value, 1);
  const [hopsLeft, expiration, priority] = [envelope.int32(), envelope.int64(), envelope.int8()];
  const held = readProperties(envelope);
  const targets: Target[] = [];
  for (let left = envelope.int32(); left > 0; left--) {
    targets.push({ nodeId: readName(envelope), name: readName(envelope), durable: true });
  }
  if (envelope.remaining > 0) for (const target of targets) target.durable = envelope.boolean();
  const isHeld = envelope.remaining > 0 && envelope.boolean();
  const message = editMessage(sealed, { id, expiration, priority, remove: [ENVELOPE_PROPERTY], set: held });
  return { message, route: { targets, hopsLeft, isHeld } };
}
