import { EqualityIndex } from '../filter/equality-index.ts';
import type { Message } from '../message/message.ts';
import type { Queue } from '../queue/queue.ts';

const noQueues = (): Queue[] => [];

/** Picks, of an address's queues, those that want a message. A filter that demands another value is never run. */
export class QueueSieve {
  readonly #unfiltered: Queue[] = [];
  /** Those whose filter demands no single value. */
  readonly #unindexed: Queue[] = [];
  #index: EqualityIndex<Queue[]> | null = null;

  constructor(queues: Iterable<Queue>) {
    for (const queue of queues) {
      const equality = queue.filter?.equality;
      if (equality) (this.#index ??= new EqualityIndex()).entryFor(equality, noQueues).push(queue);
      else (queue.filter ? this.#unindexed : this.#unfiltered).push(queue);
    }
  }

  /** Changes no list, so the result may be shared between messages. */
  addWanting(found: readonly Queue[], message: Message): readonly Queue[] {
    let wanting = withMatches(joined(found, this.#unfiltered), this.#unindexed, message);
    if (!this.#index) return wanting;
    for (const candidates of this.#index.metBy(message)) wanting = withMatches(wanting, candidates, message);
    return wanting;
  }
}

function withMatches(wanting: readonly Queue[], candidates: readonly Queue[], message: Message): readonly Queue[] {
  if (candidates.length === 0) return wanting;
  const matches = candidates.filter((queue) => queue.filter!.matches(message));
  return joined(wanting, matches);
}

function joined(first: readonly Queue[], second: readonly Queue[]): readonly Queue[] {
  if (second.length === 0) return first;
  return first.length === 0 ? second : first.concat(second);
}
