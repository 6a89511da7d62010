import { UsageError } from '../../errors.ts';
import type { Management } from '../management.ts';
import { clusterKinds } from './cluster.ts';
import { acceptors, addresses, diverts } from './components.ts';
import { connectionFactories } from './connection-factory.ts';
import { coreServer } from './core-server.ts';
import { jmsServer } from './jms-server.ts';
import { coreQueues, jmsQueues } from './queue.ts';
import { Resource, type ResourceKind } from './resource.ts';
import { jmsTopics } from './topic.ts';

export const resourceKinds: readonly ResourceKind[] = [
  coreServer,
  coreQueues,
  addresses,
  diverts,
  acceptors,
  ...clusterKinds,
  jmsServer,
  jmsQueues,
  jmsTopics,
  connectionFactories,
];

export function findResource(management: Management, name: string): Resource {
  const kind = resourceKinds.find(({ prefix }) => (prefix.endsWith('.') ? name.startsWith(prefix) : name === prefix));
  const methods = kind?.find(management, name.slice(kind.prefix.length));
  if (!methods) throw new UsageError(`Cannot find resource with name ${name}`);
  return new Resource(management, name, methods);
}
