import { describeError } from '../errors.ts';
import { composeMessage } from '../message/compose.ts';
import { longValue, stringValue, type TypedValue } from '../message/properties.ts';
import type { Browser } from '../queue/browser.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { Queue } from '../queue/queue.ts';
import type { Broker } from '../server/broker.ts';

/** A number becomes an int property and a bigint a long. What is null or undefined is left out. */
export type NotificationDetails = Record<string, string | number | bigint | null | undefined>;

/** `details` is called only when someone listens, so that notifications otherwise cost nothing. */
export function notify(broker: Broker, type: string, details: () => NotificationDetails): void {
  const { engine } = broker;
  const address = broker.configuration.configuration.managementNotificationAddress;
  const { queues, diverts } = engine.addresses.routesOf(engine.addresses.get(address));
  if (queues.length + diverts.length === 0) return;
  const timestamp = engine.clock.now();
  const properties = new Map<string, TypedValue>();
  const all: NotificationDetails = { ...details(), _HQ_NotifType: type, _HQ_NotifTimestamp: BigInt(timestamp) };
  for (const [name, value] of Object.entries(all)) {
    if (typeof value === 'string') properties.set(name, stringValue(value));
    if (typeof value === 'bigint') properties.set(name, longValue(value));
    if (typeof value === 'number') properties.set(name, { type: 'int', value });
  }
  // The engine reports events from the middle of its work, where it must not be called back.
  queueMicrotask(() => {
    if (engine.stopped) return;
    try {
      // One that no filter wants is no dead letter, so it is not published.
      const message = composeMessage({ id: engine.store.nextId(), address, durable: true, timestamp, properties });
      if (!engine.memory.isFull(engine.addresses.get(address)))
        engine.depositor.deposit(engine.router.routeOwn(message), false);
    } catch (error) {
      engine.log.warn({ type, error: describeError(error) }, 'Could not send a notification');
    }
  });
}

/** As Java prints a socket's address. */
export const javaAddress = (remoteAddress: string): string => `/${remoteAddress}`;

export function notifyEngineEvents(broker: Broker): void {
  const { events, sessions } = broker.engine;
  const binding = ({ name, address }: Queue): NotificationDetails => ({
    _HQ_Address: address,
    _HQ_RoutingName: name,
    _HQ_ClusterName: name + broker.nodeId,
    _HQ_Distance: 0,
  });
  const client = ({ owner, queue }: Consumer): NotificationDetails => {
    const session = owner ? sessions.get(owner.name) : undefined;
    return {
      _HQ_Address: queue.address,
      _HQ_ConsumerCount: queue.consumers.size,
      _HQ_SessionName: owner?.name,
      _HQ_User: session?.access.principal.name,
      _HQ_RemoteAddress: session && javaAddress(session.connection.peer.remoteAddress),
    };
  };
  const onQueue = (type: string) => (queue: Queue) =>
    notify(broker, type, () => ({
      ...binding(queue),
      _HQ_Binding_ID: BigInt(queue.id),
      _HQ_Binding_Type: 0,
      _HQ_FilterString: queue.filter?.text,
    }));
  const onConsumer = (type: string) => (consumer: Consumer | Browser) => {
    if (consumer.browseOnly || !consumer.owner) return;
    notify(broker, type, () => ({
      ...binding(consumer.queue),
      ...client(consumer),
      _HQ_FilterString: consumer.filter?.text,
    }));
  };

  events.on('queueCreated', onQueue('BINDING_ADDED'));
  events.on('queueDeleted', onQueue('BINDING_REMOVED'));
  events.on('consumerCreated', onConsumer('CONSUMER_CREATED'));
  events.on('consumerClosed', onConsumer('CONSUMER_CLOSED'));
  events.on('slowConsumer', (consumer) => {
    notify(broker, 'CONSUMER_SLOW', () => ({
      ...client(consumer),
      _HQ_ConsumerName: BigInt(consumer.id),
      _HQ_ConnectionName: consumer.owner?.connection.id,
    }));
  });
  events.on('authenticationFailed', ({ user }) => {
    notify(broker, 'SECURITY_AUTHENTICATION_VIOLATION', () => ({ _HQ_User: user }));
  });
  events.on('permissionDenied', ({ user, permission, address }) => {
    const type = permission.replace(/[A-Z]/g, '_$&').toUpperCase();
    notify(broker, 'SECURITY_PERMISSION_VIOLATION', () => ({
      _HQ_User: user,
      _HQ_Address: address,
      _HQ_CheckType: type,
    }));
  });
}
