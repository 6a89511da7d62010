import type { FilterEquality, FilterValue } from '../filter/filter.ts';
import type { Message } from '../message/message.ts';
import { PropertyName } from '../message/properties.ts';

export const NOT_PAGED = -1;
export const NO_LANE = -1;

/** One queue's claim on a message that is in memory. */
export class Reference {
  readonly message: Message;
  /** Its place in the queue's backlog, or NOT_PAGED. */
  readonly position: number;
  /** Counts up as its queue takes messages into memory. */
  serial = 0;
  deliveryCount = 0;
  /** Not to be delivered before this time. */
  deliverAt = 0;
  /** Not to be delivered before the store has made this ticket durable. */
  ticket = 0;
  scheduled = false;

  /** Where it waits for a consumer, if it does. */
  lane = NO_LANE;
  /** Grows from the front of its lane, or of the schedule, to the back; once delivered, with its queue's deliveries. */
  order = 0;
  previous: Reference | null = null;
  /** In its lane, or among its consumer's deliveries. Otherwise null. */
  next: Reference | null = null;
  /** Stands for the consumer that had its group, without keeping it alive. The list is emptied if it may have lost it. */
  ownersGroups: readonly string[] | null = null;

  #comparedName = '';
  #comparedValue: FilterValue = undefined;

  constructor(message: Message, position: number) {
    this.message = message;
    this.position = position;
  }

  /** Hundreds of consumers may each look for their own value of one property, which is then read once. */
  meets({ name, value }: FilterEquality): boolean {
    if (name !== this.#comparedName) {
      this.#comparedValue = this.message.filterValue(name);
      this.#comparedName = name;
    }
    return this.#comparedValue === value;
  }
}

/** Whether it is in its queue's waiting list or schedule. */
export function isHeld(reference: Reference): boolean {
  return reference.lane !== NO_LANE || reference.scheduled;
}

/** The time before which the sender wants it held, or 0. */
export function scheduledTimeOf(message: Message): number {
  if (!message.hasBrokerProperties) return 0;
  return Number(message.textProperty(PropertyName.scheduledDelivery)) || 0;
}

/** The later of the sender's time and the end of a redelivery delay, or 0. */
export function dueTimeOf(message: Message, redeliverAt: number): number {
  return Math.max(redeliverAt, scheduledTimeOf(message));
}

export function groupOf(message: Message): string | undefined {
  return message.hasBrokerProperties ? message.textProperty(PropertyName.groupId) : undefined;
}

export function lastValueKeyOf(message: Message): string | undefined {
  return message.hasBrokerProperties ? message.textProperty(PropertyName.lastValue) : undefined;
}
