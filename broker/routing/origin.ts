import { composeMessage, fieldsOf } from '../message/compose.ts';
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
  const fields = fieldsOf(message);
  const { properties } = fields;
  if (!properties.has(PropertyName.originalMessageId)) {
    properties.set(PropertyName.originalAddress, stringValue(message.address));
    properties.set(PropertyName.originalMessageId, longValue(message.id));
  }
  if (fromQueue !== undefined && !properties.has(PropertyName.originalQueue)) {
    properties.set(PropertyName.originalQueue, stringValue(fromQueue));
  }
  for (const [name, value] of extraProperties) properties.set(name, value);
  return composeMessage({ ...fields, id, address, expiration });
}
