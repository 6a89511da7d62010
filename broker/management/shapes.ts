// What the HTTP API gives and takes. The OpenAPI description and the types of the console and the command line derive
// from these. Import only types from here where start-up time matters.
import * as z from 'zod';

const count = z.int();
const time = z.int().describe('Milliseconds since 1970');
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);

export const queueKinds = ['queue', 'subscription', 'temporary', 'internal'] as const;

export const obstacle = z
  .object({
    code: z.enum(['paused', 'noConsumer', 'notStarted', 'noMatch', 'noCredit', 'blockedProducers']),
    explanation: z.string(),
  })
  .meta({ id: 'Obstacle', description: 'A reason why a queue is not moving' });

export const queueSummary = z
  .object({
    name: z.string(),
    address: z.string(),
    kind: z.enum(queueKinds),
    durable: z.boolean(),
    paused: z.boolean(),
    deadLetterQueue: z.boolean().describe('Whether an address setting sends dead letters here'),
    messages: count.describe('Waiting, scheduled and delivering, in memory or paged'),
    delivering: count.describe('With a consumer and not yet acknowledged'),
    scheduled: count,
    consumers: count,
    oldestMessageAgeMs: count.nullable(),
    added: count.describe('Since the broker started'),
    acknowledged: count.describe('Have left the queue: consumed, and also expired, moved or removed'),
    addedPerSecond: z.number(),
    acknowledgedPerSecond: z.number(),
    obstacles: z.array(obstacle),
  })
  .meta({ id: 'QueueSummary' });

export const consumerView = z
  .object({
    queue: z.string(),
    connectionId: z.string().nullable().describe('Null for a consumer inside the broker, such as a bridge'),
    remoteAddress: z.string().nullable(),
    user: z.string().nullable(),
    filter: z.string().nullable(),
    state: z.enum(['ready', 'noCredit', 'notStarted', 'browsing']),
    delivering: count,
    createdAt: time.nullable(),
  })
  .meta({ id: 'Consumer' });

export const queueDetail = queueSummary
  .extend({
    filter: z.string().nullable(),
    expired: count,
    deadLettered: count,
    paged: count,
    deadLetterAddress: z.string().nullable(),
    expiryAddress: z.string().nullable(),
    maxDeliveryAttempts: count,
    addressSizeBytes: count,
    addressMaxSizeBytes: count.describe('-1 for no limit'),
    addressFullPolicy: z.string(),
    consumerList: z.array(consumerView),
  })
  .meta({ id: 'Queue' });

export const queueSortKeys = [
  'name',
  'messages',
  'delivering',
  'consumers',
  'oldestMessageAgeMs',
  'addedPerSecond',
  'acknowledgedPerSecond',
] as const;

const page = (limit: number, most: number) =>
  ({
    offset: z.coerce.number().int().min(0).default(0),
    limit: z.coerce.number().int().min(1).max(most).default(limit),
  }) as const;

export const queueQuery = z.strictObject({
  search: z.string().default('').describe('Part of the name or the address, in either case'),
  show: z
    .enum(['default', 'all', 'stuck', 'deadLetters', ...queueKinds])
    .default('default')
    .describe('By default, all but temporary and internal queues'),
  sort: z.enum(queueSortKeys).default('name'),
  order: z.enum(['asc', 'desc']).default('asc'),
  ...page(1000, 100_000),
});

export const queueList = z.object({ total: count, queues: z.array(queueSummary) });

export const history = z
  .object({
    times: z.array(time),
    messages: z.array(count),
    addedPerSecond: z.array(z.number()),
    acknowledgedPerSecond: z.array(z.number()),
  })
  .meta({ id: 'History', description: 'The last hour, as columns of equal length' });

export const bodyView = z.object({
  encoding: z.enum(['text', 'json', 'base64']).describe('Map and stream messages are JSON'),
  content: z.string(),
  truncated: z.boolean(),
  problem: z.string().optional().describe('Why the body cannot be read to its end'),
});

export const messageView = z
  .object({
    id: count,
    jmsMessageId: z.string().nullable(),
    address: z.string(),
    type: z.enum(['default', 'object', 'text', 'bytes', 'map', 'stream']),
    state: z.enum(['waiting', 'scheduled', 'delivering']),
    durable: z.boolean(),
    priority: count,
    timestamp: time,
    expiration: time.describe('0 for never'),
    deliveryCount: count,
    bodyBytes: count,
    origin: z.string().nullable().describe('The queue or address that a retry sends it to'),
    properties: z.record(z.string(), scalar).describe('Bytes are base64; a long beyond 2^53 is a string'),
    propertyTypes: z.record(z.string(), z.string()),
    body: bodyView,
  })
  .meta({ id: 'Message' });

const filter = z.string().optional().describe('A JMS selector or a core filter');

export const countQuery = z.strictObject({
  filter,
  ids: z
    .string()
    .regex(/^\d+(,\d+)*$/)
    .optional()
    .describe('Only these messages, separated by commas'),
});

export const browseQuery = z.strictObject({
  filter,
  state: z.enum(['queued', 'delivering']).default('queued').describe('Queued messages are waiting or scheduled'),
  bodyBytes: z.coerce.number().int().min(0).max(1_048_576).default(1024).describe('How much of each body to decode'),
  ...page(50, 1000),
});

export const messageList = z.object({ messages: z.array(messageView), more: z.boolean() });

export const selection = z.strictObject({
  filter,
  ids: z.array(count).max(10_000).optional().describe('Only these messages'),
  limit: count.min(0).optional().describe('At most this many'),
});

export const outcome = z
  .object({ count, skipped: count.describe('Selected but left in place, for want of a queue to take them') })
  .meta({ id: 'Outcome' });

export const newMessage = z.strictObject({
  body: z.string().default(''),
  encoding: z.enum(['text', 'base64']).default('text').describe('base64 sends a bytes message'),
  properties: z.record(z.string().min(1), scalar).default({}),
  durable: z.boolean().default(true),
  priority: count.min(0).max(9).default(4),
  timeToLiveMs: count.min(0).default(0),
});

export const overview = z
  .object({
    host: z.string(),
    nodeId: z.string(),
    version: z.string(),
    startedAt: time,
    queues: count,
    stuckQueues: count,
    messages: count,
    deadLetters: count,
    connections: count,
    consumers: count,
    preparedTransactions: count,
    addedPerSecond: z.number(),
    acknowledgedPerSecond: z.number(),
    memory: z.object({ messageBytes: count, budgetBytes: count, residentBytes: count, limitBytes: count }),
    volumes: z.array(z.object({ name: z.string(), totalBytes: count, freeBytes: count, full: z.boolean() })),
  })
  .meta({ id: 'Broker' });

export const connectionView = z
  .object({
    id: z.string(),
    remoteAddress: z.string(),
    protocol: z.string(),
    user: z.string().nullable(),
    clientId: z.string().nullable(),
    createdAt: time,
    sessions: count,
    consumers: z.array(consumerView),
  })
  .meta({ id: 'Connection' });

export const connectionQuery = z.strictObject({
  search: z.string().default('').describe('Part of the remote address, user, client ID or a consumed queue'),
  ...page(1000, 100_000),
});

export const connectionList = z.object({ total: count, connections: z.array(connectionView) });

export const transactionView = z
  .object({
    xid: z.string().describe('In the base64 form of listPreparedTransactions'),
    formatId: count,
    globalId: z.string().describe('Hexadecimal'),
    branch: z.string().describe('Hexadecimal'),
    createdAt: time,
    sends: count,
    acknowledgements: count,
  })
  .meta({ id: 'PreparedTransaction' });

export const clusterView = z
  .object({
    bridges: z.array(
      z.object({
        name: z.string(),
        queue: z.string(),
        forwardingAddress: z.string().nullable(),
        started: z.boolean(),
        connected: z.boolean(),
        waiting: count,
        lastError: z.string().nullable(),
      }),
    ),
    clusterConnections: z.array(
      z.object({
        name: z.string(),
        address: z.string(),
        started: z.boolean(),
        nodes: z.array(
          z.object({
            nodeId: z.string(),
            address: z.string(),
            connected: z.boolean(),
            waiting: count,
            lastError: z.string().nullable(),
          }),
        ),
      }),
    ),
  })
  .meta({ id: 'Cluster' });

export const podView = z
  .object({
    id: z.string().describe('For the pod parameter'),
    host: z.string(),
    self: z.boolean(),
    readiness: z
      .record(z.string(), z.unknown())
      .nullable()
      .describe('The body of its /readyz, with its replication state'),
    broker: overview.nullable().describe('Null unless it is live'),
    error: z.string().nullable(),
  })
  .meta({ id: 'Pod' });

export type Obstacle = z.infer<typeof obstacle>;
export type QueueSummary = z.infer<typeof queueSummary>;
export type QueueDetail = z.infer<typeof queueDetail>;
export type QueueQuery = z.infer<typeof queueQuery>;
export type QueueList = z.infer<typeof queueList>;
export type ConsumerView = z.infer<typeof consumerView>;
export type History = z.infer<typeof history>;
export type BodyView = z.infer<typeof bodyView>;
export type MessageView = z.infer<typeof messageView>;
export type BrowseQuery = z.infer<typeof browseQuery>;
export type MessageList = z.infer<typeof messageList>;
export type Selection = z.infer<typeof selection>;
export type Outcome = z.infer<typeof outcome>;
export type NewMessage = z.infer<typeof newMessage>;
export type Overview = z.infer<typeof overview>;
export type ConnectionView = z.infer<typeof connectionView>;
export type ConnectionQuery = z.infer<typeof connectionQuery>;
export type ConnectionList = z.infer<typeof connectionList>;
export type TransactionView = z.infer<typeof transactionView>;
export type ClusterView = z.infer<typeof clusterView>;
export type PodView = z.infer<typeof podView>;
