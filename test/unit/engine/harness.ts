import { effectiveConfiguration } from '../../../broker/config/effective.ts';
import type { ConfigurationSpec, DeclaredConfiguration } from '../../../broker/config/types.ts';
import { createLog } from '../../../broker/log.ts';
import { composeMessage, textBody, type MessageFields } from '../../../broker/message/compose.ts';
import type { Message } from '../../../broker/message/message.ts';
import { longValue, stringValue } from '../../../broker/message/properties.ts';
import { Broker } from '../../../broker/server/broker.ts';
import type { RunOptions } from '../../../broker/server/run-options.ts';
import type { Session, SessionOptions } from '../../../broker/session/session.ts';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import type { Store } from '../../../broker/store/store.ts';
import { ManualClock } from '../../support/manual-clock.ts';

export const log = createLog('silent');
export const transacted = { autoCommitSends: false, autoCommitAcks: false };
export const xaSession = { ...transacted, xa: true };

export function queues(...names: string[]) {
  return names.map((name) => ({ name, address: name }));
}

export interface Setup extends DeclaredConfiguration {
  store?: Store;
  clock?: ManualClock;
  memoryBudgetBytes?: number;
}

export function filesOf({ configuration, jms, users }: DeclaredConfiguration) {
  return effectiveConfiguration({ configuration: { securityEnabled: false, ...configuration }, jms, users });
}

export function startBroker({ store = createMemoryStore(), clock = new ManualClock(), ...setup }: Setup) {
  const broker = new Broker({
    files: filesOf(setup),
    queueRemoval: 'empty',
    run: { memoryBudgetBytes: setup.memoryBudgetBytes ?? 64 * 1024 * 1024 } as RunOptions,
    store,
    clock,
    log,
    transformer: () => (message) => message,
  });
  const { engine } = broker;
  let sessionCount = 0;

  function open(options: Partial<SessionOptions> = {}, user: string | null = null, password: string | null = null) {
    const connection = engine.connect({ protocol: 'test', remoteAddress: 'test:0', disconnect: () => {} });
    const defaults = { xa: false, autoCommitSends: true, autoCommitAcks: true, preAcknowledge: false };
    const session = engine.openSession(
      connection,
      { user, password },
      { ...defaults, name: `s${sessionCount++}`, ...options },
    );
    session.setStarted(true);
    return session;
  }

  return { broker, engine, store, clock, open, count: (name: string) => engine.queues.get(name).messageCount };
}

export const start = (configuration: ConfigurationSpec) => startBroker({ configuration });

type Extras = Partial<Omit<MessageFields, 'properties'>> & { with?: Record<string, string | number> };

/** A durable message known by its `label` property. */
export function message(address: string, label: string | number, { with: extra = {}, ...fields }: Extras = {}) {
  const entries = Object.entries({ label: String(label), ...extra });
  const properties = new Map(
    entries.map(([name, value]) => [name, typeof value === 'string' ? stringValue(value) : longValue(value)]),
  );
  return composeMessage({ address, durable: true, body: textBody(String(label)), properties, ...fields });
}

export const labelOf = (each: Message) => each.textProperty('label') as string;

let consumerCount = 0;

/** A consumer with credit counted in messages. */
export function consume(
  session: Session,
  queueName: string,
  { filter = '', credit = Infinity, browseOnly = false } = {},
) {
  const received: { message: Message; deliveryCount: number }[] = [];
  const id = consumerCount++;
  const sink = {
    closed: false,
    get ready() {
      return credit > 0;
    },
    deliver(each: Message, deliveryCount: number) {
      credit--;
      received.push({ message: each, deliveryCount });
    },
    cancelled() {},
    closedByServer() {
      sink.closed = true;
    },
  };
  const consumer = session.createConsumer({ id, queueName, filter, browseOnly, sink });
  consumer.resume();
  const flush = () => new Promise<void>((resolve) => consumer.flush(resolve));
  return {
    id,
    sink,
    consumer,
    received,
    flush,
    labels: () => received.map((each) => labelOf(each.message)),
    grant(more: number) {
      credit += more;
      consumer.resume();
    },
    acknowledgeAll: () => session.acknowledge(id, received.at(-1)!.message.id),
    /** Waits until nothing more comes. */
    async settle() {
      for (let seen = -1; seen !== received.length; await flush()) seen = received.length;
    },
  };
}

export const range = (count: number, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));
