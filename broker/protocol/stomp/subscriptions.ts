import { randomUUID } from 'node:crypto';
import type { Engine } from '../../engine/engine.ts';
import { parseFilter } from '../../filter/requested-filter.ts';
import { isRoutable } from '../../routing/routable.ts';
import type { ClusterHooks } from '../core/contracts.ts';
import { requireHeader, StompError, type FrameHead } from './frame.ts';
import { ACK_MODES, Subscription, type SubscriptionContext } from './subscription.ts';

/** The property by which `no-local` knows a connection's own messages, as in JMS. */
export const ORIGIN_PROPERTY = '__HQ_CID';
const DURABLE_NAME = 'durable-subscriber-name';
const MAX_SUBSCRIPTIONS = 1000;

const isTopic = (destination: string): boolean => /^jms\.(temp)?topic\./.test(destination);

export type StompCluster = Pick<ClusterHooks, 'provideQueue' | 'queueDeleted' | 'whenHeard'>;

/** The subscriptions of one connection, and the queues behind them. */
export class Subscriptions {
  /** What to mark this connection's messages with, once it has asked for `no-local`. */
  origin: string | undefined;
  readonly #engine: Engine;
  readonly #context: SubscriptionContext;
  readonly #clientId: string | undefined;
  readonly #cluster: StompCluster | undefined;
  readonly #byId = new Map<string, Subscription>();
  #nextConsumerId = 0;

  constructor(engine: Engine, context: SubscriptionContext, clientId: string | undefined, cluster?: StompCluster) {
    this.#engine = engine;
    this.#context = context;
    this.#clientId = clientId;
    this.#cluster = cluster;
  }

  /** The subscription is not started. */
  add(frame: FrameHead): Subscription {
    const destination = requireHeader(frame, 'destination');
    const id = idIn(frame);
    const mode = ACK_MODES.find((each) => each === (frame.headers.get('ack') ?? 'auto'));
    if (!mode) throw new StompError(`ack must be one of ${ACK_MODES.join(', ')}`);
    if (this.#byId.has(id)) throw new StompError(`There is a subscription with the id ${id} already`);
    if (this.#byId.size >= MAX_SUBSCRIPTIONS) throw new StompError(`At most ${MAX_SUBSCRIPTIONS} subscriptions`);

    const filter = this.#filterIn(frame);
    const source = isTopic(destination)
      ? this.#topicQueue(destination, filter, frame.headers.get(DURABLE_NAME))
      : { queueName: destination, filter, ownsQueue: false };
    const request = { id, destination, mode, consumerId: this.#nextConsumerId++, ...source };
    const subscription = new Subscription(request, this.#context);
    this.#byId.set(id, subscription);
    return subscription;
  }

  /** The one that an UNSUBSCRIBE names. */
  find(frame: FrameHead): Subscription | undefined {
    const destination = frame.headers.get('destination');
    if (frame.headers.has('id') || destination === undefined) return this.#byId.get(frame.headers.get('id') ?? '');
    return [...this.#byId.values()].find(({ request }) => request.destination === destination);
  }

  /** With `durable-subscriber-name` it deletes that subscription, whether or not it is open. Returns the cluster's part. */
  remove(frame: FrameHead): Promise<unknown> | null {
    const { session } = this.#context;
    const subscription = this.find(frame);
    const durableName = frame.headers.get(DURABLE_NAME);
    if (subscription) {
      const { request, consumer } = subscription;
      this.#byId.delete(request.id);
      session.closeConsumer(request.consumerId);
      if (request.ownsQueue) this.#engine.queues.delete(consumer.queue);
    } else if (!durableName) throw new StompError(`There is no subscription ${idIn(frame)}`);
    if (!durableName) return null;
    // HornetQ takes the first part of the name from the id header, so its clients may have no client-id.
    const name = `${this.#clientId ?? idIn(frame)}.${durableName}`;
    this.#cluster?.provideQueue(name);
    const queue = this.#engine.queues.find(name);
    if (!queue || !isTopic(queue.address) || queue.name === queue.address) {
      throw new StompError(`There is no durable subscription ${durableName}`);
    }
    session.queues.delete(name);
    return this.#cluster?.queueDeleted(queue) ?? null;
  }

  /** The delivery that an ACK or a NACK names. */
  deliveryIn(frame: FrameHead): { subscription: Subscription; messageId: number } {
    const { headers } = frame;
    const ackId =
      headers.get('id') ??
      requireHeader(frame, this.#context.version === '1.2' && !headers.has('message-id') ? 'id' : 'message-id');
    const messageId = Number(ackId.split('-')[0]);
    const named = headers.get('subscription');
    const subscription =
      named === undefined ? (this.#context.holders.get(ackId) ?? this.#holderOf(messageId)) : this.#byId.get(named);
    if (!subscription?.holds(messageId)) throw new StompError(`No message ${ackId} is waiting for ${frame.command}`);
    return { subscription, messageId };
  }

  /** Each takes its turn at being first, or one busy queue would fill the connection every time. */
  resume(): void {
    const [first] = this.#byId.values();
    if (!first) return;
    for (const { consumer } of this.#byId.values()) consumer.resume();
    if (this.#byId.size > 1 && this.#byId.delete(first.request.id)) this.#byId.set(first.request.id, first);
  }

  /** Before 1.2 there is only the message ID, which two subscriptions to a topic share. */
  #holderOf(messageId: number): Subscription | undefined {
    if (this.#context.version === '1.2') return undefined;
    return [...this.#byId.values()].find((subscription) => subscription.holds(messageId));
  }

  #filterIn({ headers }: FrameHead): string | null {
    // Parsed alone first, so that an error speaks of what the client wrote.
    const selector = parseFilter(headers.get('selector') ?? null)?.text ?? null;
    if (headers.get('no-local')?.toLowerCase() !== 'true') return selector;
    // A durable subscription keeps its filter, so the mark must outlast the connection.
    this.origin ??= this.#clientId ?? this.#context.session.connection.id;
    const fromOthers = `${ORIGIN_PROPERTY} <> '${this.origin.replaceAll("'", "''")}'`;
    return selector === null ? fromOthers : `(${selector}) AND ${fromOthers}`;
  }

  #topicQueue(
    address: string,
    filter: string | null,
    durableName: string | undefined,
  ): { queueName: string; filter: null; ownsQueue: boolean } {
    const { session } = this.#context;
    const wildcard = this.#engine.settings.wildcardRouting && /[*#]/.test(address);
    if (!wildcard && !isRoutable(this.#engine, address)) throw new StompError(`Destination does not exist: ${address}`);
    session.access.check('consume', address);
    if (durableName && this.#clientId === undefined) throw new StompError(`${DURABLE_NAME} needs client-id on CONNECT`);
    const name = durableName ? `${this.#clientId}.${durableName}` : randomUUID();
    if (durableName) this.#cluster?.provideQueue(name);
    const existing = this.#engine.queues.find(name);
    if (!existing) session.queues.create({ address, name, filter, durable: Boolean(durableName) }, !durableName);
    else if (existing.address !== address || (existing.filter?.text ?? null) !== filter) {
      throw new StompError(
        `The durable subscription ${name} has another destination or selector. Unsubscribe it first`,
      );
    }
    return { queueName: name, filter: null, ownsQueue: !durableName };
  }
}

function idIn(frame: FrameHead): string {
  return frame.headers.get('id') ?? `subscription/${requireHeader(frame, 'destination')}`;
}
