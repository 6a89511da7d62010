import { isWildcard } from '../../address/wildcard.ts';
import type { BridgeConfiguration } from '../../config/types.ts';
import { describeError } from '../../errors.ts';
import type { Filter } from '../../filter/filter.ts';
import { parseFilter } from '../../filter/requested-filter.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { editMessage } from '../../message/compose.ts';
import type { Message } from '../../message/message.ts';
import { PropertyName, type Properties } from '../../message/properties.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { Queue } from '../../queue/queue.ts';
import { markOf } from '../../store/runs.ts';
import type { Table } from '../../store/store.ts';
import type { DiscoveryGroup } from '../discovery/discovery-group.ts';
import type { ClusterHost } from '../host.ts';
import { addressOf, dial, type Link } from '../link/dial.ts';
import { Forwarder } from '../link/forwarder.ts';
import { DoubtRecord } from '../link/in-doubt.ts';
import { attemptsAreSpent, retryDelayMs } from '../link/retry.ts';
import { DestinationCheck } from './destination-check.ts';
import { MissingDestinations } from './missing-destinations.ts';
import { BridgeTargets } from './targets.ts';

const JMS_ADDRESS = /^jms\.(queue|topic)\./;

class NoDestinationError extends Error {
  constructor(address: string) {
    super(`it has no destination ${address}`);
  }
}

/** Forwards one queue's messages to another broker, and connects again whenever that fails. */
export class Bridge {
  readonly config: BridgeConfiguration;
  readonly source: AnnouncedConnector[] | DiscoveryGroup;
  readonly filter: Filter | null;
  paused = false;
  /** `host:port` while it is connected. */
  target: string | null = null;
  /** Why it is not forwarding, or null. */
  lastError: string | null = null;
  messagesForwarded = 0;

  readonly #host: ClusterHost;
  readonly #targets: BridgeTargets;
  readonly #nodeId: Buffer;
  /** For each bridge, the store's next ID when it last found its destination gone. Older messages may have been dropped. */
  readonly #losses: Table;
  readonly #doubts: DoubtRecord;
  readonly #missing = new MissingDestinations((address) => this.#warnOfNoQueue(address));
  #hasRecordedThisLoss = false;
  #forwarder: Forwarder | null = null;
  #stopper: AbortController | null = null;
  #finished: Promise<void> = Promise.resolve();

  /** Throws on a bad filter or transformer. */
  constructor(host: ClusterHost, config: BridgeConfiguration, source: AnnouncedConnector[] | DiscoveryGroup) {
    this.#host = host;
    this.config = config;
    this.source = source;
    this.filter = parseFilter(config.filter);
    this.#targets = new BridgeTargets(config, source, host.engine.store.table('bridge-last-targets'));
    this.#nodeId = Buffer.from(host.engine.store.identity.replaceAll('-', ''), 'hex');
    this.#losses = host.engine.store.table('bridge-destination-losses');
    this.#doubts = new DoubtRecord(host.engine.store.table('bridge-doubts'));
    if (config.transformerClassName) host.transformer(config.transformerClassName);
  }

  get started(): boolean {
    return this.#stopper !== null;
  }

  get connected(): boolean {
    return this.target !== null;
  }

  get messagesWaiting(): number {
    return this.#host.engine.queues.find(this.config.queueName)?.messageCount ?? 0;
  }

  /** `after` is the stop of a bridge that it replaces, which keeps the messages in order. */
  start(after: Promise<unknown> = this.#finished): void {
    if (this.#stopper) return;
    const stopper = (this.#stopper = new AbortController());
    this.lastError = null;
    this.#finished = after.then(() => this.#run(stopper.signal));
    this.#host.notify('BRIDGE_STARTED', this.config.name);
  }

  stop(): Promise<void> {
    if (this.#stopper) this.#host.notify('BRIDGE_STOPPED', this.config.name);
    this.#stopper?.abort();
    this.#stopper = null;
    this.lastError = null;
    return this.#finished;
  }

  pause(): void {
    this.paused = true;
    this.#forwarder?.setPaused(true);
  }

  resume(): void {
    this.paused = false;
    this.#forwarder?.setPaused(false);
  }

  async #run(signal: AbortSignal): Promise<void> {
    let wasConnected = false;
    let failedAttempts = 0;
    while (!signal.aborted) {
      const before = this.messagesForwarded;
      try {
        const link = await this.#connect(failedAttempts, signal);
        [wasConnected, failedAttempts] = [true, 0];
        this.#report(await this.#forward(link, signal), signal);
      } catch (error) {
        failedAttempts++;
        this.#report(error, signal);
      }
      if (signal.aborted) return;
      if (attemptsAreSpent(this.config, failedAttempts, wasConnected)) return this.#giveUp();
      // A link that worked is tried again at once. One that moved nothing may be refused again, so it waits.
      if (this.messagesForwarded === before) await this.#wait(retryDelayMs(this.config, failedAttempts), signal);
    }
  }

  async #connect(failedAttempts: number, signal: AbortSignal): Promise<Link> {
    const { engine, configDirectory } = this.#host;
    const { config } = this;
    const { user, password, checkPeriod, connectionTtl, minLargeMessageSize: minLargeMessageBytes } = config;
    const settings = { clock: engine.clock, configDirectory, user, password, checkPeriod, connectionTtl };
    const queue = engine.queues.get(config.queueName);
    const address = this.#addressFor(queue);
    const failures: string[] = [];
    let lacksDestination = false;
    for (const connector of await this.#targets.candidates(failedAttempts, signal)) {
      let link: Link | undefined;
      try {
        link = await dial(connector, { ...settings, minLargeMessageBytes }, signal);
        await this.#checkAddress(link, address);
        this.#targets.reached(link);
        this.#hasRecordedThisLoss = false;
        // No message is sent under a record of its target, or of a loss, that a crash could take back.
        await engine.durable();
        return link;
      } catch (error) {
        link?.connection.close();
        lacksDestination ||= error instanceof NoDestinationError && this.#targets.mayHaveMessagesInDoubt(connector);
        const reason = describeError(error);
        failures.push(reason.includes(addressOf(connector)) ? reason : `${addressOf(connector)}: ${reason}`);
      }
    }
    // The link, or this broker, may have died before the check behind a dropped message was answered.
    if (lacksDestination) this.#recordLoss();
    throw new Error(failures.join('; '));
  }

  #addressFor(queue: Queue): string {
    return this.config.forwardingAddress ?? queue.address;
  }

  /** A message to an address with no queue vanishes. A core address may have only diverts, which no query shows. */
  async #checkAddress({ session }: Link, address: string): Promise<void> {
    if (isWildcard(address) || (await session.isBound(address))) return;
    if (JMS_ADDRESS.test(address)) throw new NoDestinationError(address);
    this.#warnOfNoQueue(address);
  }

  #warnOfNoQueue(address: string): void {
    this.#host.engine.log.warn({ bridge: this.config.name, address }, "No queue is on a bridge's forwarding address");
  }

  /** Resolves with the reason why it ended. */
  async #forward(link: Link, signal: AbortSignal): Promise<Error> {
    const { engine } = this.#host;
    const { connection } = link;
    const finish = (): void => void (this.#forwarder?.finish() ?? Promise.resolve()).then(() => connection.close());
    try {
      signal.throwIfAborted();
      const queue = engine.queues.get(this.config.queueName);
      const isOnWildcard = isWildcard(this.#addressFor(queue));
      this.#doubts.restore(queue);
      this.#forwarder = new Forwarder({
        engine,
        queue,
        link,
        filter: this.filter,
        windowBytes: this.config.confirmationWindowSize,
        prepare: (message) => {
          const outgoing = this.#prepare(queue, message);
          if (isOnWildcard) this.#missing.check(link.session, outgoing.address);
          return outgoing;
        },
        check: this.#checkFor(queue, link),
        onForwarded: () => this.messagesForwarded++,
      });
      signal.addEventListener('abort', finish);
      this.target = addressOf(link.connector);
      this.lastError = null;
      engine.log.info({ bridge: this.config.name, target: this.target }, 'A bridge has connected');
      this.#forwarder.setPaused(this.paused);
      const { message } = await connection.closed;
      this.#doubts.save(queue);
      return new Error(`${this.target}: ${message}`);
    } finally {
      signal.removeEventListener('abort', finish);
      connection.close();
      this.#forwarder = this.target = null;
    }
  }

  #checkFor(queue: Queue, { session, connection }: Link): DestinationCheck | undefined {
    const address = this.#addressFor(queue);
    if (!JMS_ADDRESS.test(address) || isWildcard(address)) return undefined;
    return new DestinationCheck(session, address, (error) => {
      if (!error) this.#recordLoss();
      connection.fail(error ?? new NoDestinationError(address));
    });
  }

  #recordLoss(): void {
    if (!this.#hasRecordedThisLoss) this.#losses.put(this.config.name, this.#host.engine.store.nextId());
    this.#hasRecordedThisLoss = true;
  }

  get #lostBelowId(): number {
    return Number(this.#losses.entries.get(this.config.name) ?? 0);
  }

  #prepare(queue: Queue, original: Message): Message {
    const { transformerClassName, forwardingAddress, useDuplicateDetection } = this.config;
    const message = transformerClassName ? this.#host.transformer(transformerClassName)(original) : original;
    const added: Properties = new Map();
    if (useDuplicateDetection) {
      // With the queue's ID too, since two queues may hold one message and both be bridged to one address.
      const id = new ByteWriter(44).raw(this.#nodeId).int64(original.id).int64(queue.id);
      // HornetQ remembers the IDs of the messages that it dropped, so those are sent again under new ones.
      if (original.id < this.#lostBelowId) id.int64(this.#lostBelowId);
      const mark = markOf(this.#host.engine.runs, original.id);
      if (mark !== undefined) id.int32(mark);
      added.set(PropertyName.bridgeDuplicateId, { type: 'bytes', value: id.finish() });
    }
    return editMessage(message, { address: forwardingAddress ?? message.address, set: added });
  }

  #report(error: unknown, signal: AbortSignal): void {
    const reason = describeError(error);
    if (signal.aborted || reason === this.lastError) return;
    this.lastError = reason;
    this.#host.engine.log.warn({ bridge: this.config.name, reason }, 'A bridge is not connected; its messages wait');
  }

  #giveUp(): void {
    const reason = `it has used up its attempts to connect: ${this.lastError}`;
    void this.stop();
    this.lastError = reason;
    this.#host.engine.log.error({ bridge: this.config.name, reason }, 'A bridge has stopped; its messages wait');
  }

  #wait(delayMs: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        timer.cancel();
        signal.removeEventListener('abort', done);
        resolve();
      };
      const timer = this.#host.engine.clock.after(delayMs, done);
      signal.addEventListener('abort', done);
    });
  }
}
