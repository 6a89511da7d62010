import * as z from 'zod';
import { browseMessages, findMessage } from '../../management/browse.ts';
import { findQueue } from '../../management/find-queue.ts';
import {
  countMessages,
  moveMessages,
  removeMessages,
  retryMessages,
  selecting,
  sendMessage,
} from '../../management/queue-actions.ts';
import { describeQueue, listQueues } from '../../management/queue-views.ts';
import * as shapes from '../../management/shapes.ts';
import type { Queue } from '../../queue/queue.ts';
import { Access } from '../../session/access.ts';
import { HttpError } from '../reply.ts';
import { type Call, type Route, route } from './route.ts';

function queueOf({ management, parts }: Call<unknown, unknown>): Queue {
  return findQueue(management.broker.engine, parts.queue!);
}

function pauseRoute(action: 'pause' | 'resume', summary: string): Route {
  return route({
    id: `${action}Queue`,
    method: 'POST',
    path: `/queues/{queue}/${action}`,
    summary,
    result: z.object({ name: z.string(), paused: z.boolean() }),
    handle: (call) => {
      const queue = queueOf(call);
      queue.setPaused(action === 'pause');
      return { name: queue.name, paused: queue.paused };
    },
  });
}

export const queueRoutes: Route[] = [
  route({
    id: 'listQueues',
    method: 'GET',
    path: '/queues',
    summary: 'List queues and subscriptions',
    query: shapes.queueQuery,
    result: shapes.queueList,
    handle: ({ management, query }) => listQueues(management, query),
  }),
  route({
    id: 'readQueue',
    method: 'GET',
    path: '/queues/{queue}',
    summary: 'One queue, by its core name or its JMS name, with its consumers and why it is not moving',
    result: shapes.queueDetail,
    handle: (call) => describeQueue(call.management, queueOf(call)),
  }),
  route({
    id: 'readQueueHistory',
    method: 'GET',
    path: '/queues/{queue}/history',
    summary: 'Its depth and rates over the last hour',
    result: shapes.history,
    handle: (call) => call.management.activity.history(queueOf(call)),
  }),
  route({
    id: 'countMessages',
    method: 'GET',
    path: '/queues/{queue}/count',
    summary: 'How many messages a move, retry or purge would select',
    query: shapes.countQuery,
    result: z.object({ count: z.int() }),
    handle: async (call) => {
      const choice = selecting({ filter: call.query.filter, ids: call.query.ids?.split(',').map(Number) });
      return { count: await countMessages(queueOf(call), choice, call.signal) };
    },
  }),
  route({
    id: 'browseMessages',
    method: 'GET',
    path: '/queues/{queue}/messages',
    summary: 'Look at messages without taking them',
    query: shapes.browseQuery,
    result: shapes.messageList,
    handle: (call) => browseMessages(queueOf(call), call.query, call.signal),
  }),
  route({
    id: 'readMessage',
    method: 'GET',
    path: '/queues/{queue}/messages/{id}',
    summary: 'Look at one message',
    query: shapes.browseQuery.pick({ bodyBytes: true }),
    result: shapes.messageView,
    handle: async (call) => {
      const found = await findMessage(queueOf(call), Number(call.parts.id), call.query.bodyBytes, call.signal);
      if (!found) throw new HttpError(404, `The queue holds no message with the ID ${call.parts.id}`);
      return found;
    },
  }),
  route({
    id: 'sendMessage',
    method: 'POST',
    path: '/queues/{queue}/messages',
    summary: 'Put a message in this queue alone. Also needs the send permission on its address',
    body: shapes.newMessage,
    result: z.object({ id: z.int(), jmsMessageId: z.string().nullable() }),
    handle: async (call) => {
      const { engine } = call.management.broker;
      const queue = queueOf(call);
      new Access(engine, call.login.principal).check('send', queue.address);
      const { id, jmsMessageId } = await sendMessage(engine, queue, call.body);
      return { id, jmsMessageId };
    },
  }),
  route({
    id: 'moveMessages',
    method: 'POST',
    path: '/queues/{queue}/move',
    summary: 'Move messages to another queue',
    body: shapes.selection.extend({ target: z.string().min(1) }),
    result: shapes.outcome,
    long: true,
    handle: async (call) => {
      const { engine } = call.management.broker;
      const target = findQueue(engine, call.body.target);
      return {
        count: await moveMessages(engine, queueOf(call), selecting(call.body, call.onProgress), target),
        skipped: 0,
      };
    },
  }),
  route({
    id: 'retryMessages',
    method: 'POST',
    path: '/queues/{queue}/retry',
    summary: 'Send dead or expired messages back to the queues that they came from',
    body: shapes.selection,
    result: shapes.outcome,
    long: true,
    handle: (call) =>
      retryMessages(call.management.broker.engine, queueOf(call), selecting(call.body, call.onProgress)),
  }),
  route({
    id: 'purgeMessages',
    method: 'POST',
    path: '/queues/{queue}/purge',
    summary: 'Delete messages',
    body: shapes.selection,
    result: shapes.outcome,
    long: true,
    handle: async (call) => ({
      count: await removeMessages(queueOf(call), selecting(call.body, call.onProgress)),
      skipped: 0,
    }),
  }),
  pauseRoute('pause', 'Stop delivering, until a resume or a restart'),
  pauseRoute('resume', 'Deliver again'),
];
