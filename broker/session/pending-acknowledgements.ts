import { stateOnReturn } from '../queue/put-back.ts';
import type { Queue } from '../queue/queue.ts';
import { groupOf, NOT_PAGED, type Reference } from '../queue/reference.ts';
import { groupOfDelivery, type Delivery } from '../queue/unloaded-delivery.ts';
import { PositionList } from '../store/paging/position-list.ts';
import type { PreparedBranch } from '../store/store.ts';

/** Past this, a transaction keeps only the position of each paged message that it acknowledges. */
const HELD_BYTES_LIMIT = 2 * 1024 * 1024;

interface QueueShare {
  references: Reference[];
  /** Each tagged with its delivery count. */
  positions: PositionList;
  /** Of the messages that it keeps only the positions of. */
  groups: Set<string> | null;
  returnsAreSaved: boolean;
}

/** The messages that a transaction has taken from their queues. */
export class PendingAcknowledgements {
  #shares = new Map<Queue, QueueShare>();
  #heldBytes = 0;

  get count(): number {
    return [...this.#shares.values()].reduce((sum, share) => sum + share.references.length + share.positions.count, 0);
  }

  add(queue: Queue, delivery: Delivery): void {
    if (this.#heldBytes > HELD_BYTES_LIMIT && delivery.position !== NOT_PAGED) this.#unload(queue, delivery);
    else this.addAsItIs(queue, delivery);
  }

  /** One that is in memory stays there whatever the limit, so that a rollback can dead-letter it at once. */
  addAsItIs(queue: Queue, delivery: Delivery): void {
    if (!delivery.message) return this.#unload(queue, delivery);
    this.#heldBytes += delivery.message.bytes.length;
    this.#share(queue).references.push(delivery);
  }

  /** For a paged message that is taken and not in memory. */
  addPosition(queue: Queue, position: number, deliveryCount: number): void {
    this.#share(queue).positions.add(position, deliveryCount);
  }

  /** Only ahead of a rollback: `groupsIn` may then be short. */
  takeOver(other: PendingAcknowledgements): void {
    for (const [queue, { references, positions }] of other.#shares) {
      for (const reference of references) this.addAsItIs(queue, reference);
      this.#share(queue).positions.addAll(positions);
    }
    other.#clear();
  }

  get queues(): Queue[] {
    return [...this.#shares.keys()];
  }

  groupsIn(queue: Queue): string[] {
    const { references = [], groups } = this.#shares.get(queue) ?? {};
    return [...references.flatMap(({ message }) => groupOf(message) ?? []), ...(groups ?? [])];
  }

  /** Those that are in memory. */
  list(): { queue: Queue; reference: Reference }[] {
    return [...this.#shares].flatMap(([queue, share]) => share.references.map((reference) => ({ queue, reference })));
  }

  commit(): void {
    for (const [queue, { references, positions }] of this.#shares) {
      for (const reference of references) queue.acknowledgeDelivered(reference);
      queue.deliveringCount -= positions.count;
      queue.acknowledgedCount += positions.count;
      if (!queue.deleted) queue.depager.acknowledgeTaken(positions);
    }
    this.#clear();
  }

  /** Stores the counts and delays that `rollBack` at the same time will give, and moves nothing. */
  saveReturns(now: number): void {
    for (const [queue, share] of this.#shares) {
      if (queue.deleted) continue;
      for (const reference of share.references) {
        reference.deliverAt = queue.redeliveryTime(reference.deliveryCount, now);
        queue.saveDeliveryState(reference);
      }
      queue.depager.backlog.updateTaken(share.positions, (count) =>
        stateOnReturn(queue, count, { withDelay: true, now }),
      );
      share.returnsAreSaved = true;
    }
  }

  /** They go back in the order of their delivery. To keep it, all their delays count from one time. */
  rollBack(now: number): void {
    for (const [queue, share] of this.#shares) {
      share.references.sort((left, right) => left.order - right.order);
      if (share.positions.count === 0 || queue.deleted) queue.takeBack(share.references, true, { now });
      else returnThroughPages(queue, share, now);
    }
    this.#clear();
  }

  toRecords(): Pick<PreparedBranch, 'acknowledgements' | 'pagedAcknowledgements'> {
    const shares = [...this.#shares].filter(([queue]) => queue.durable && !queue.deleted);
    return {
      acknowledgements: shares.flatMap(([queue, { references }]) =>
        references
          .filter((reference) => reference.position === NOT_PAGED && queue.isDurable(reference))
          .map((reference) => ({ queueId: queue.id, messageId: reference.message.id })),
      ),
      pagedAcknowledgements: shares.flatMap(([queue, { references, positions }]) => {
        const held = references.map((reference) => reference.position).filter((position) => position !== NOT_PAGED);
        return held.length + positions.count > 0
          ? [{ queueId: queue.id, positions: held.concat(positions.toArray()) }]
          : [];
      }),
    };
  }

  #unload(queue: Queue, delivery: Delivery): void {
    this.addPosition(queue, delivery.position, delivery.deliveryCount);
    const group = groupOfDelivery(delivery);
    if (group !== undefined) (this.#share(queue).groups ??= new Set()).add(group);
    queue.unload(delivery);
  }

  #clear(): void {
    // Not cleared: an old Map's last table would keep the messages until a full collection.
    this.#shares = new Map();
    this.#heldBytes = 0;
  }

  #share(queue: Queue): QueueShare {
    let share = this.#shares.get(queue);
    if (!share) {
      share = { references: [], positions: new PositionList(), groups: null, returnsAreSaved: false };
      this.#shares.set(queue, share);
    }
    return share;
  }
}

function returnThroughPages(queue: Queue, { references, positions, returnsAreSaved }: QueueShare, now: number): void {
  const { depager, paused } = queue;
  queue.setPaused(true);
  queue.deliveringCount -= positions.count;
  depager.releaseTaken(positions, (count) =>
    returnsAreSaved ? null : stateOnReturn(queue, count, { withDelay: true, now }),
  );
  queue.takeBack(references, true, { now, throughPages: true });
  queue.setPaused(paused);
}
