import { isJmsTemporary } from '../address/jms-prefixes.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import { Queue, type QueueDefinition, type QueueHost } from '../queue/queue.ts';
import { bridgeCacheOf } from '../routing/duplicate-ids.ts';
import { isRoutable } from '../routing/routable.ts';
import { checkName } from '../session/limits.ts';
import type { Engine } from './engine.ts';
import { limitGroups } from './idle-groups.ts';

const SHORT_QUEUE_LENGTH = 16;
/** Each message that a queue's deletion names takes a record, and those must fit the journal's margin. */
const MOST_NAMED_MESSAGES = 1000;

/** Every queue, by name and by ID. */
export class QueueRegistry {
  readonly #byName = new Map<string, Queue>();
  readonly #byId = new Map<number, Queue>();
  /** For each temporary queue, the set in which its session or connection keeps it. */
  readonly #owners = new Map<Queue, Set<Queue>>();
  readonly #engine: Engine;
  readonly #host: QueueHost;

  constructor(engine: Engine) {
    const { store, clock, memory, mover, events, settings } = engine;
    this.#engine = engine;
    this.#host = {
      store,
      clock,
      memory,
      readAhead: engine.readAhead,
      persistDeliveryCountBeforeDelivery: settings.persistDeliveryCountBeforeDelivery && store.persistent,
      scansForExpiry: settings.expiryScanPeriodMs > 0,
      mayExpire: (queue) => !engine.gate.exhausted || this.#isDraining(queue.settings.expiryAddress),
      expire: (queue, reference) => mover.expire(queue, reference),
      deadLetter: (queue, reference) => mover.deadLetter(queue, reference),
      groupClaimed: limitGroups(engine),
      consumerAdded: (consumer) => events.emit('consumerCreated', consumer),
      consumerRemoved: (consumer) => {
        events.emit('consumerClosed', consumer);
        const { queue } = consumer;
        if (queue.transient && !consumer.browseOnly && queue.consumers.size === 0) this.delete(queue);
      },
    };
  }

  list(): Queue[] {
    return [...this.#byName.values()];
  }

  find(name: string): Queue | undefined {
    return this.#byName.get(name);
  }

  byId(id: number): Queue | undefined {
    return this.#byId.get(id);
  }

  get(name: string): Queue {
    const queue = this.find(name);
    if (!queue) throw new BrokerError(ErrorCode.queueDoesNotExist, `Queue ${name} does not exist`);
    return queue;
  }

  create(definition: QueueDefinition): Queue {
    checkName('A queue name', definition.name);
    checkName('An address', definition.address);
    if (this.find(definition.name))
      throw new BrokerError(ErrorCode.queueExists, `Queue already exists ${definition.name}`);
    const queue = this.restore(this.#engine.store.nextId(), definition);
    this.#save(queue);
    this.#engine.events.emit('queueCreated', queue);
    return queue;
  }

  /** For a queue that the store already has. */
  restore(id: number, definition: QueueDefinition): Queue {
    const { addresses } = this.#engine;
    const queue = new Queue(id, definition, addresses.get(definition.address).settings, this.#host);
    this.#byName.set(queue.name, queue);
    this.#byId.set(id, queue);
    addresses.bind(queue);
    return queue;
  }

  /** Its messages stay, whether or not a new filter matches them. */
  update(queue: Queue, { address, filter, configured }: Pick<Queue, 'address' | 'filter' | 'configured'>): void {
    const same = queue.address === address && queue.filter?.text === filter?.text;
    if (same && queue.configured === configured) return;
    const { addresses, events, memory } = this.#engine;
    if (!same) events.emit('queueDeleted', queue);
    addresses.unbind(queue);
    Object.assign(queue, { address, filter, configured });
    queue.setSettings(addresses.get(address).settings);
    addresses.bind(queue);
    memory.weighBacklogs([queue]);
    this.#save(queue);
    if (!same) events.emit('queueCreated', queue);
  }

  setOwner(queue: Queue, owner: Set<Queue>): void {
    this.#owners.get(queue)?.delete(queue);
    this.#owners.set(queue, owner.add(queue));
  }

  /** With its messages; its consumers are closed. */
  delete(queue: Queue): void {
    if (queue.deleted) return;
    this.#remove(queue);
    const { duplicateIds } = this.#engine;
    // Otherwise a queue that is made there later would drop what is sent again, as duplicates of what is gone.
    if (duplicateIds.knows(queue.address) && this.#wasLastOnAddress(queue)) duplicateIds.forget(queue.address);
    // A bridge may still repeat a message, so its IDs go only where no queue will ever take that.
    const bridged = bridgeCacheOf(queue.address);
    if (duplicateIds.knows(bridged) && isJmsTemporary(queue.address) && !isRoutable(this.#engine, queue.address)) {
      duplicateIds.forget(bridged);
    }
  }

  /** As `delete` and `create`, but the address keeps its duplicate IDs. */
  replace(queue: Queue, definition: QueueDefinition): void {
    this.#remove(queue);
    this.create(definition);
  }

  #remove(queue: Queue): void {
    const { addresses, store, events, gate } = this.#engine;
    const messageIds = queue.waitingIds(MOST_NAMED_MESSAGES);
    queue.destroy();
    store.deleteQueue(queue.id, messageIds);
    addresses.unbind(queue);
    this.#byName.delete(queue.name);
    this.#byId.delete(queue.id);
    this.#owners.get(queue)?.delete(queue);
    this.#owners.delete(queue);
    gate.checkSoon();
    events.emit('queueDeleted', queue);
  }

  #wasLastOnAddress({ name, address, temporary }: Queue): boolean {
    // Such an address is never used again, whatever wildcard matches it.
    if (temporary && name === address) return true;
    const { addresses, router } = this.#engine;
    const left = addresses.get(address);
    if (left.bound.size > 0 || router.distributor?.remoteQueueNames(address).length) return false;
    const { queues, diverts } = addresses.routesOf(left);
    return queues.length === 0 && diverts.length === 0;
  }

  /** Whether what is sent to the address will not pile up. */
  #isDraining(name: string | undefined): boolean {
    if (!name) return true;
    const { addresses } = this.#engine;
    return addresses.routesOf(addresses.get(name)).queues.every((queue) => queue.messageCount < SHORT_QUEUE_LENGTH);
  }

  #save({ id, name, address, filter, durable, configured }: Queue): void {
    if (durable) this.#engine.store.putQueue({ id, name, address, filter: filter?.text ?? null, configured });
  }
}
