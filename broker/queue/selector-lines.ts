import { EqualityIndex } from '../filter/equality-index.ts';
import type { Filter } from '../filter/filter.ts';
import type { Message } from '../message/message.ts';
import type { Consumer } from './consumer.ts';
import { LinkedList } from '../linked-list.ts';

class Line extends LinkedList<Place> {
  /** The consumers that have a place in it, hungry or not. */
  memberCount = 0;
}

/** A consumer keeps its place for life, and is in the line while it is hungry. */
export interface Place {
  readonly consumer: Consumer;
  readonly line: Line;
  /** The consumer's selector, unless it matches every message that leads to this line. */
  readonly untested: Filter | null;
  /** Orders the places of different lines. */
  turn: number;
  previous: Place | null;
  next: Place | null;
}

/** It may take the consumer out of its line. */
type IsReady = (consumer: Consumer) => boolean;

const newLine = (): Line => new Line();

/** A queue's hungry consumers, in a line for each value that their selectors demand and one for all the others. */
export class SelectorLines {
  readonly #index = new EqualityIndex<Line>();
  readonly #others = new Line();
  readonly #isReady: IsReady;
  #turn = 0;

  constructor(isReady: IsReady) {
    this.#isReady = isReady;
  }

  join(consumer: Consumer): void {
    const place = (consumer.place ??= this.#newPlace(consumer));
    place.turn = ++this.#turn;
    place.line.append(place);
  }

  leave({ place }: Consumer): void {
    place?.line.remove(place);
  }

  /** For a consumer that has closed and left. */
  forget({ place, filter }: Consumer): void {
    if (place && --place.line.memberCount === 0 && filter?.equality) this.#index.delete(filter.equality);
  }

  /** Of those that take the message, the one that has waited longest. */
  firstTaker(message: Message): Consumer | null {
    let best = earlierTaker(this.#others, null, message, this.#isReady);
    for (const line of this.#index.metBy(message)) best = earlierTaker(line, best, message, this.#isReady);
    return best?.consumer ?? null;
  }

  #newPlace(consumer: Consumer): Place {
    const { filter } = consumer;
    const line = filter?.equality ? this.#index.entryFor(filter.equality, newLine) : this.#others;
    line.memberCount++;
    return { consumer, line, untested: filter?.isEqualityAlone ? null : filter, turn: 0, previous: null, next: null };
  }
}

function earlierTaker(line: Line, best: Place | null, message: Message, isReady: IsReady): Place | null {
  for (let place = line.first, next: Place | null; place && (!best || place.turn < best.turn); place = next) {
    next = place.next;
    if (isReady(place.consumer) && (place.untested?.matches(message) ?? true)) return place;
  }
  return best;
}
