import * as z from 'zod';
import { describeBroker, describeConfiguration } from '../../management/broker-views.ts';
import { closeConnections, listConnections } from '../../management/connections.ts';
import * as shapes from '../../management/shapes.ts';
import { decideBranch, describeBranch, preparedBranches } from '../../management/transactions.ts';
import type { HeuristicOutcome } from '../../session/xa-branches.ts';
import { HttpError } from '../reply.ts';
import { describeThisPod, listPods } from './pods.ts';
import { type Route, route } from './route.ts';

function decisionRoute(action: string, outcome: HeuristicOutcome, summary: string): Route {
  return route({
    id: `${action}Transaction`,
    method: 'POST',
    path: `/transactions/{xid}/${action}`,
    summary,
    result: z.object({}),
    handle: ({ management, parts }) => {
      if (decideBranch(management.broker.engine, parts.xid!, outcome)) return {};
      throw new HttpError(404, 'No prepared transaction has this XID');
    },
  });
}

export const brokerRoutes: Route[] = [
  route({
    id: 'readBroker',
    method: 'GET',
    path: '/broker',
    summary: 'Totals, rates, memory and volumes',
    result: shapes.overview,
    handle: ({ management }) => describeBroker(management),
  }),
  route({
    id: 'readHistory',
    method: 'GET',
    path: '/history',
    summary: 'Depth and rates of all queues together over the last hour',
    result: shapes.history,
    handle: ({ management }) => management.activity.history(null),
  }),
  route({
    id: 'readConfiguration',
    method: 'GET',
    path: '/configuration',
    summary: 'The configuration in force, with secrets masked',
    result: z.record(z.string(), z.unknown()),
    handle: ({ management }) => describeConfiguration(management.broker),
  }),
  route({
    id: 'listConnections',
    method: 'GET',
    path: '/connections',
    summary: 'List connections with their consumers',
    query: shapes.connectionQuery,
    result: shapes.connectionList,
    handle: ({ management, query }) => listConnections(management.broker.engine, query),
  }),
  route({
    id: 'closeConnection',
    method: 'DELETE',
    path: '/connections/{id}',
    summary: 'Close a connection',
    result: z.object({}),
    handle: ({ management, parts }) => {
      if (closeConnections(management.broker.engine, ({ id }) => id === parts.id)) return {};
      throw new HttpError(404, 'No connection has this ID');
    },
  }),
  route({
    id: 'listTransactions',
    method: 'GET',
    path: '/transactions',
    summary: 'List prepared XA transactions',
    result: z.array(shapes.transactionView),
    handle: ({ management }) => preparedBranches(management.broker.engine).map(describeBranch),
  }),
  decisionRoute('commit', 'committed', 'Commit a prepared transaction heuristically'),
  decisionRoute('rollback', 'rolledBack', 'Roll a prepared transaction back heuristically'),
  route({
    id: 'readPod',
    method: 'GET',
    path: '/pod',
    summary: 'This pod',
    local: true,
    result: shapes.podView,
    handle: describeThisPod,
  }),
  route({
    id: 'listPods',
    method: 'GET',
    path: '/pods',
    summary: 'This pod and those of --http-peers',
    local: true,
    result: z.array(shapes.podView),
    handle: listPods,
  }),
];
