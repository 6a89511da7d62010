import { editMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { longValue, PropertyName, stringValue, type Properties } from '../message/properties.ts';

export interface Forwarding {
  id: number;
  address: string;
  expiration: number;
  fromQueue?: string;
  extraProperties?: Properties;
}

/** A copy for another address that says where the message first was. */
export function forwardedCopy(message: Message, forwarding: Forwarding): Message {
  const { id, address, expiration, fromQueue, extraProperties = [] } = forwarding;
  const added: Properties = new Map();
  if (!message.property(PropertyName.originalMessageId)) {
    added.set(PropertyName.originalAddress, stringValue(message.address));
    added.set(PropertyName.originalMessageId, longValue(message.id));
  }
  if (fromQueue !== undefined && !message.property(PropertyName.originalQueue)) {
    added.set(PropertyName.originalQueue, stringValue(fromQueue));
  }
  for (const [name, value] of extraProperties) added.set(name, value);
  return editMessage(message, { id, address, expiration, set: added });
}
