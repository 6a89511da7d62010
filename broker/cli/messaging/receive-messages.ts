import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { BrokerError, ErrorCode, UsageError } from '../../errors.ts';
import { coreFilterOf } from '../../filter/jms-selector.ts';
import { parseFilter } from '../../filter/requested-filter.ts';
import type { Message } from '../../message/message.ts';
import type { ClientConsumer } from '../../protocol/core/client/consumer.ts';
import type { ClientSession } from '../../protocol/core/client/session.ts';
import { resolveAddress, withSession } from './broker-session.ts';
import { deferringSignals } from './interruption.ts';
import type { BrokerOptions } from './options.ts';
import { printDelivery } from './print-delivery.ts';

export interface ReceiveOptions extends BrokerOptions {
  count: number;
  all?: boolean;
  follow?: boolean;
  wait?: number;
  filter?: string;
  browse?: boolean;
}

const DEFAULT_WAIT_MS = 5000;
/** How long an interruption waits for the reader to take the message in hand. */
const LAST_PRINT_MS = 2000;
const WINDOW_BYTES = 1024 * 1024;
/** Enough for a few messages: what is fetched ahead is held back from other consumers. */
const SMALL_WINDOW_BYTES = 1024;

export async function receiveMessages(source: string, options: ReceiveOptions): Promise<void> {
  const wanted = options.all || options.follow ? Infinity : options.count;
  const waitMs = options.follow ? Infinity : (options.wait ?? (options.all ? 0 : DEFAULT_WAIT_MS));
  let received = 0;
  await withSession(options, async (session) => {
    const consumer = await consume(session, source, options, wanted < 100 ? SMALL_WINDOW_BYTES : WINDOW_BYTES);
    const acknowledgements = new Acknowledgements(consumer);
    let printing: Promise<void> | undefined;
    const printAll = async (interrupted: AbortSignal): Promise<void> => {
      for (; received < wanted; received++) {
        const delivery = await consumer.receive(waitMs);
        if (!delivery || interrupted.aborted) break;
        printing = printDelivery(delivery, options.json ?? false).then(() => {
          if (!options.browse) acknowledgements.add(delivery.message);
        });
        await printing;
      }
    };
    await deferringSignals(async (interrupted) => {
      try {
        await Promise.race([printAll(interrupted), once(interrupted, 'abort')]);
        if (interrupted.aborted) await Promise.race([printing, sleep(LAST_PRINT_MS)]);
      } finally {
        await acknowledgements.settled();
        // A clean close hands back what was only fetched ahead without counting it as delivered.
        await consumer.close();
      }
    });
  });
  if (received < wanted && wanted !== Infinity) {
    throw new UsageError(
      received === 0 ? `No message came from ${source}` : `Only ${received} of ${wanted} messages came`,
    );
  }
}

async function consume(
  session: ClientSession,
  source: string,
  { filter: selector, browse }: ReceiveOptions,
  windowBytes: number,
): Promise<ClientConsumer> {
  const filter = selector && coreFilterOf(selector);
  // The broker would give the position of an error in the rewritten text.
  if (filter !== selector) parseFilter(selector);
  const address = await resolveAddress(session, source);
  if (address?.startsWith('jms.topic.')) {
    if (browse) throw new UsageError(`${address} is a topic, which holds no messages: browse one of its subscriptions`);
    const name = randomUUID();
    await session.createQueue({ address, name, filter, temporary: true });
    return session.createConsumer(name, { windowBytes });
  }
  return session.createConsumer(address ?? source, { filter, browse, windowBytes }).catch((error: unknown) => {
    const missing = error instanceof BrokerError && error.code === ErrorCode.queueDoesNotExist;
    throw missing ? new UsageError(`The broker has no queue or topic "${source}"`) : error;
  });
}

/** Keeps one cumulative acknowledgement in flight, so that printing does not wait for the broker's disk. */
class Acknowledgements {
  readonly #consumer: ClientConsumer;
  #newest: Message | undefined;
  #running: Promise<void> | undefined;
  #failure: unknown;

  constructor(consumer: ClientConsumer) {
    this.#consumer = consumer;
  }

  add(message: Message): void {
    if (this.#failure) throw this.#failure;
    this.#newest = message;
    this.#running ??= this.#run();
  }

  async settled(): Promise<void> {
    await this.#running;
    if (this.#failure) throw this.#failure;
  }

  async #run(): Promise<void> {
    for (let message = this.#newest; message; message = this.#newest) {
      this.#newest = undefined;
      await this.#consumer.acknowledge(message).catch((error: unknown) => (this.#failure = error));
    }
    this.#running = undefined;
  }
}
