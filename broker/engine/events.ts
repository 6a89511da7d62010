import type { Browser } from '../queue/browser.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { Queue } from '../queue/queue.ts';
import type { Permission } from '../security/security.ts';

/** For notifications, metrics and clustering. Listeners run synchronously and must not throw. */
export interface EngineEvents {
  queueCreated: [Queue];
  queueDeleted: [Queue];
  consumerCreated: [Consumer | Browser];
  consumerClosed: [Consumer | Browser];
  slowConsumer: [Consumer];
  authenticationFailed: [{ user: string | null; remoteAddress: string }];
  permissionDenied: [{ user: string | null; permission: Permission; address: string }];
  /** By the DROP policy. */
  messageDropped: [{ address: string }];
}
