import * as z from 'zod';
import type { Drain } from '../../cluster/drain/drain.ts';
import { describeCluster } from '../../management/broker-views.ts';
import { clusterView } from '../../management/shapes.ts';
import { type Route, route } from './route.ts';

const drainStatus = z
  .object({
    state: z.enum(['serving', 'draining', 'drained']),
    messages: z.int().describe('Still to move'),
    preparedTransactions: z.int(),
    obstacle: z.string().nullable().describe('What keeps the drain from ending by itself'),
  })
  .meta({ id: 'DrainStatus' });

function drainRoute(
  id: string,
  method: Route['method'],
  summary: string,
  act: (drain: Drain) => z.infer<typeof drainStatus>,
): Route {
  return route({
    id,
    method,
    path: '/cluster/drain',
    summary,
    result: drainStatus,
    handle: ({ management }) => act(management.cluster.drain),
  });
}

export const clusterRoutes: Route[] = [
  route({
    id: 'readCluster',
    method: 'GET',
    path: '/cluster',
    summary: 'Bridges and links to other nodes',
    result: clusterView,
    handle: ({ management }) => describeCluster(management),
  }),
  route({
    id: 'forgetNode',
    method: 'DELETE',
    path: '/cluster/nodes/{id}',
    summary: 'Forget a node that will never return',
    result: z.object({ forgotten: z.boolean().describe('False if the node is up, or not known') }),
    handle: ({ management, parts }) => ({
      forgotten: management.cluster.connections.map((each) => each.forgetNode(parts.id ?? '')).includes(true),
    }),
  }),
  drainRoute('readDrain', 'GET', 'How far this node has handed its messages to the others', (drain) => drain.status()),
  drainRoute('startDrain', 'PUT', 'Hand all messages to the other nodes. A restart cancels it', (drain) =>
    drain.start(),
  ),
  drainRoute('cancelDrain', 'DELETE', 'Serve clients again', (drain) => drain.cancel()),
];
