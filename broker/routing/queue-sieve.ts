import { EqualityIndex } from '../filter/equality-index.ts';
import type { Message } from '../message/message.ts';
import type { Queue } from '../queue/queue.ts';

interface Candidates {
  /** Those that want every message that leads here. */
  readonly certain: Queue[];
  readonly untested: Queue[];
}

const noCandidates = (): Candidates => ({ certain: [], untested: [] });

/** Picks, of an address's queues, those that want a message. A filter that demands another value is never run. */
export class QueueSieve {
  /** Those with no filter, or one that demands no single value. */
  readonly #unindexed = noCandidates();
  #index: EqualityIndex<Candidates> | null = null;

  constructor(queues: Iterable<Queue>) {
    for (const queue of queues) {
      const { filter } = queue;
      const { certain, untested } = filter?.equality
        ? (this.#index ??= new EqualityIndex()).entryFor(filter.equality, noCandidates)
        : this.#unindexed;
      (!filter || filter.isEqualityAlone ? certain : untested).push(queue);
    }
  }

  /** Changes no list, so the result may be shared between messages. */
  addWanting(found: readonly Queue[], message: Message): readonly Queue[] {
    let wanting = withMatches(found, this.#unindexed, message);
    if (!this.#index) return wanting;
    for (const candidates of this.#index.metBy(message)) wanting = withMatches(wanting, candidates, message);
    return wanting;
  }
}

function withMatches(found: readonly Queue[], { certain, untested }: Candidates, message: Message): readonly Queue[] {
  const wanting = joined(found, certain);
  if (untested.length === 0) return wanting;
  const matches = untested.filter((queue) => queue.filter!.matches(message));
  return joined(wanting, matches);
}

function joined(first: readonly Queue[], second: readonly Queue[]): readonly Queue[] {
  if (second.length === 0) return first;
  return first.length === 0 ? second : first.concat(second);
}
