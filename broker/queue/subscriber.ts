import type { Filter } from '../filter/filter.ts';
import type { ConsumerOptions, ConsumerSink } from './contracts.ts';
import type { Queue } from './queue.ts';

/** What a consumer and a browser have in common. */
export abstract class Subscriber {
  readonly id: number;
  readonly queue: Queue;
  readonly filter: Filter | null;
  readonly sink: ConsumerSink;
  readonly owner: ConsumerOptions['owner'];
  readonly createdAt: number;
  closed = false;

  constructor(queue: Queue, options: ConsumerOptions) {
    this.id = options.id;
    this.queue = queue;
    this.filter = options.filter;
    this.sink = options.sink;
    this.owner = options.owner;
    this.createdAt = queue.services.clock.now();
  }
}
